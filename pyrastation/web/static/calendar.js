// The site's standard time, whatever the browser's own zone. Times are Unix seconds.

export const HOUR = 3600;
export const DAY = 24 * HOUR;

const MONTH = 30.44 * DAY;
const MONTH_NAMES = "Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split(" ");
const CLOCK_STEPS = [300, 600, 900, 1800, HOUR, 2 * HOUR, 3 * HOUR, 6 * HOUR, 12 * HOUR];
const DAY_STEPS = [1, 2, 7, 14];
const MONTH_STEPS = [1, 2, 3, 6, 12, 24, 60];

export class Calendar {
  constructor(utcOffset) {
    this.utcOffset = utcOffset;
  }

  fromIsoDate(text) {
    return Date.parse(text) / 1000 - this.utcOffset;
  }

  round(time, step) {
    return Math.round((time + this.utcOffset) / step) * step - this.utcOffset;
  }

  clock(time) {
    return this.#wall(time).toISOString().slice(11, 16);
  }

  month(time) {
    const wall = this.#wall(time);
    return `${MONTH_NAMES[wall.getUTCMonth()]} ${wall.getUTCFullYear()}`;
  }

  date(time) {
    return `${this.#wall(time).getUTCDate()} ${this.month(time)}`;
  }

  period(from, to) {
    const [first, last] = [this.date(from), this.date(to - 1)];
    if (from === this.round(from, DAY) && to === this.round(to, DAY)) {
      return first === last ? first : `${first} to ${last}`;
    }
    const end = first === last ? "" : `${this.date(to)}, `;
    return `${first}, ${this.clock(from)} to ${end}${this.clock(to)}`;
  }

  /** About `most` round times in a period, each as [time, label]. */
  ticks(from, to, most) {
    const least = (to - from) / most;
    const step = [...CLOCK_STEPS, ...DAY_STEPS.map((days) => days * DAY)].find((s) => s >= least);
    if (!step) return this.#monthTicks(from, to, MONTH_STEPS.find((n) => n * MONTH >= least) ?? 60);
    const ticks = [];
    for (let time = this.round(from, step); time <= to; time += step) {
      const isDate = time === this.round(time, DAY) && to - from > DAY;
      if (time >= from) ticks.push([time, isDate ? this.date(time).slice(0, -5) : this.clock(time)]);
    }
    return ticks;
  }

  #monthTicks(from, to, step) {
    const ticks = [];
    for (let month = Math.floor((this.#wall(from).getUTCFullYear() * 12) / step) * step; ; month += step) {
      const year = Math.floor(month / 12);
      const time = Date.UTC(year, month % 12) / 1000 - this.utcOffset;
      if (time > to) return ticks;
      if (time >= from) ticks.push([time, month % 12 ? MONTH_NAMES[month % 12] : String(year)]);
    }
  }

  #wall(time) {
    return new Date((time + this.utcOffset) * 1000);
  }
}
