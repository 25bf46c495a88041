// Draws the server's answer for a period as SVG: a line with its clear sky, bars of totals, or
// the daily ratios to a witness.

const LEAST_WIDTH = 240;
const MARGIN = { top: 24, right: 22, bottom: 24, left: 40 };
const PIXELS_A_TICK = 64;
const LEAST_DRAG = 8;
const RATIOS_SHOWN = [0.94, 1.06]; // At least, so that noise does not look like a fault.
const IRRADIANCE_SHOWN = [-100, 2000]; // One impossible reading must not flatten the rest.

export class Chart {
  #figure;
  #calendar;
  #names;
  #height;
  #onSelect;
  #shown;

  /**
   * `names` has the legend's words for `irradiance` and `energy`. `onSelect(from, to)` is called
   * when a stretch is dragged over; without it none can be.
   */
  constructor(figure, calendar, { names, height = 260, onSelect }) {
    this.#names = names;
    this.#height = height;
    this.#figure = figure;
    this.#calendar = calendar;
    this.#onSelect = onSelect;
    addEventListener("resize", () => {
      if (this.#shown && figure.clientWidth !== this.#shown.width) this.show(this.#shown);
    });
  }

  show({ data, from, to }) {
    const width = Math.max(this.#figure.clientWidth, LEAST_WIDTH);
    this.#shown = { data, from, to, width };
    const ticks = data.ratios ? ratioTicks(data) : valueTicks(data);
    const x = scale(from, to, MARGIN.left, width - MARGIN.right);
    const y = scale(ticks.low, ticks.high, this.#height - MARGIN.bottom, MARGIN.top);
    const draw = data.ratios ? ratioLayers : data.bars ? barLayers : lineLayers;
    const layers = [...periodLayers(data, x, this.#height), ...draw(data, x, y, this.#names, this.#height)];

    const image = svg("svg", { width, height: this.#height, role: "img" });
    image.setAttribute("aria-label", `Chart of ${this.#calendar.period(from, to)}`);
    const box = { x: MARGIN.left, y: 0, width: x(to) - x(from), height: this.#height - MARGIN.bottom };
    const clipped = svg("svg", { ...box, viewBox: Object.values(box).join(" ") });
    clipped.append(...layers.map(({ kind, d }) => svg("path", { class: kind, d })));
    image.append(...this.#axes(ticks.values, x, y), clipped);
    if (!readings(data).length) {
      image.append(svg("text", { class: "empty", x: width / 2, y: this.#height / 2 }, "No data in this period"));
    }
    const readout = document.createElement("figcaption");
    this.#follow(image, readout, x);
    this.#figure.replaceChildren(legend(layers), image, readout);
    this.#figure.dataset.resolution = data.resolution;
  }

  #axes(values, x, y) {
    const { data, from, to } = this.#shown;
    const bottom = this.#height - MARGIN.bottom;
    const times = this.#calendar.ticks(from, to, (x(to) - x(from)) / PIXELS_A_TICK);
    const label = (text, left, top, anchor) => svg("text", { x: left, y: top, "text-anchor": anchor }, text);
    const across = values.map((value) => `M${x(from)} ${y(value)}H${x(to)}`);
    const upright = times.map(([time]) => `M${x(time)} ${MARGIN.top}V${bottom}`);
    return [
      svg("path", { class: "grid", d: [...across, ...upright].join("") }),
      svg("path", { class: "axis", d: `M${x(from)} ${bottom}H${x(to)}` }),
      label(data.ratios ? "Ratio" : data.bars ? `kWh/m² a ${data.resolution}` : "W/m²", 0, 12, "start"),
      ...values.map((value) => label(figures(value, data.ratios && 2), MARGIN.left - 6, y(value) + 4, "end")),
      ...times.map(([time, text]) => label(text, x(time), this.#height - 6, "middle")),
    ];
  }

  /** Reads out the value under the pointer, and turns a drag into a selection. */
  #follow(image, readout, x) {
    const { from, to } = this.#shown;
    const timeAt = scale(x(from), x(to), from, to);
    const place = (event) => clamp(event.clientX - image.getBoundingClientRect().left, x(from), x(to));
    const marker = image.appendChild(svg("path", {}));
    let anchor = null;
    const point = (event) => {
      const left = place(event);
      const upright = `M${left} ${MARGIN.top}V${this.#height - MARGIN.bottom}`;
      const dragged = anchor !== null && Math.abs(left - anchor) >= LEAST_DRAG;
      marker.setAttribute("class", dragged ? "brush" : "cursor");
      marker.setAttribute("d", dragged ? `${upright}H${anchor}V${MARGIN.top}Z` : upright);
      readout.textContent = this.#describe(timeAt(left)) + periodNames(this.#shown.data, timeAt(left));
    };
    const clear = () => {
      anchor = null;
      marker.removeAttribute("d");
      readout.textContent = "";
    };
    image.onpointermove = point;
    image.onpointercancel = clear;
    image.onpointerleave = (event) => event.pointerType === "mouse" && clear();
    image.onpointerdown = (event) => {
      if (this.#onSelect && event.button === 0) anchor = place(event);
      image.setPointerCapture(event.pointerId);
      point(event);
    };
    image.onpointerup = (event) => {
      const ends = [anchor ?? place(event), place(event)].sort((a, b) => a - b);
      anchor = null;
      if (ends[1] - ends[0] >= LEAST_DRAG) this.#onSelect(...ends.map(timeAt));
    };
  }

  #describe(time) {
    const { data, from, to } = this.#shown;
    const calendar = this.#calendar;
    if (data.ratios) {
      const [day, ratio] = nearest(data.ratios, time, (to - from) / 50) ?? [time];
      return `${calendar.date(day)}: ${ratio === undefined ? "not compared" : figures(ratio, 3)}`;
    }
    if (data.bars) {
      const name = data.resolution === "day" ? calendar.date(time) : calendar.month(time);
      const bar = data.bars.find(({ start, end }) => start <= time && time < end);
      if (!bar || bar.total === null) return `${name}: no data`;
      return `${name}: ${figures(bar.total, 2)} kWh/m², ${Math.floor(bar.coverage * 100)} % covered`;
    }
    const reach = Math.max((to - from) / 50, 300);
    const [measured, sky] = [data.line, data.sky].map((points) => nearest(points ?? [], time, reach));
    const when = measured?.[0] ?? time;
    const value = measured ? `${figures(measured[1], 1)} W/m²` : "no data";
    const clear = sky ? `, clear sky ${figures(sky[1], 0)}` : "";
    return `${calendar.date(when)}, ${calendar.clock(when)}: ${value}${clear}`;
  }
}

function periodLayers({ faulty = [], excluded = [] }, x, height) {
  const shade = ([start, end]) => `M${x(start)} ${MARGIN.top}H${Math.max(x(end), x(start) + 1)}V${height}H${x(start)}Z`;
  return [
    { kind: "excluded", mark: "area", name: "Excluded", d: excluded.map(shade).join("") },
    { kind: "faulty", mark: "area", name: "Faulty", d: faulty.map(shade).join("") },
  ].filter(({ d }) => d);
}

function periodNames(data, time) {
  const holds = (kind) => data[kind]?.some(([start, end]) => start <= time && time < end);
  return ["faulty", "excluded"].filter(holds).map((kind) => `, ${kind}`).join("");
}

function ratioLayers({ ratios, cleanings, from, to }, x, y, names, height) {
  const inside = (ratio) => clamp(y(ratio), MARGIN.top, height - MARGIN.bottom - 2);
  const dots = ratios.filter(([, ratio]) => ratio !== null).map(([day, ratio]) => `M${x(day)} ${inside(ratio)}h.1`);
  const marks = cleanings.map((time) => `M${x(time)} ${MARGIN.top}V${height}`);
  return [
    { kind: "cleaning", mark: "dotted", name: "Cleaned", d: marks.join("") },
    { kind: "model", mark: "dashed", name: "Agreement", d: `M${x(from)} ${y(1)}H${x(to)}` },
    { kind: "ratio", mark: "dot", name: "One day", d: dots.join("") },
  ].filter(({ d }) => d);
}

function lineLayers({ line = [], sky = [], sky_name }, x, y, names) {
  const trace = (run, column) => run.map((point) => `${x(point[0])} ${y(point[column])}`).join("L");
  const stroke = (points) => runs(points).map((run) => `M${trace(run, 1)}h.5`).join("");
  const spread = runs(line).filter((run) => run.some(([, , low, high]) => y(low) - y(high) > 3));
  const band = spread.map((run) => `M${trace(run, 2)}L${trace([...run].reverse(), 3)}Z`).join("");
  return [
    { kind: "range", mark: "area", name: "Lowest to highest", d: band },
    { kind: "model", mark: "dashed", name: sky_name, d: stroke(sky) },
    { kind: "measured", mark: "solid", name: names.irradiance, d: stroke(line) },
  ].filter(({ d }) => d);
}

function barLayers({ bars }, x, y, names) {
  const outline = ({ start, end, total }) => {
    const inset = x(end) - x(start) > 4 ? (x(end) - x(start)) * 0.1 : 0;
    return `M${x(start) + inset} ${y(0)}V${Math.min(y(total), y(0) - 1)}H${x(end) - inset}V${y(0)}Z`;
  };
  const column = ({ start, end }) => `M${x(start)} ${y(0)}V${MARGIN.top}H${x(end)}V${y(0)}Z`;
  const path = (kind, shape) => bars.filter((bar) => bar.kind === kind).map(shape).join("");
  return [
    { kind: "missing", mark: "area", name: "No data", d: path("missing", column) },
    { kind: "partial", mark: "area", name: "Incomplete", d: path("partial", outline) },
    { kind: "total", mark: "area", name: names.energy, d: path("total", outline) },
  ].filter(({ d }) => d);
}

function legend(layers) {
  const list = Object.assign(document.createElement("ul"), { className: "legend" });
  for (const { kind, mark, name } of layers) {
    const item = document.createElement("li");
    item.append(Object.assign(document.createElement("i"), { className: `${mark} ${kind}` }), name);
    list.prepend(item);
  }
  return list;
}

function readings(data) {
  return data.bars?.map((bar) => bar.total).filter((total) => total !== null) ?? values(data.ratios ?? data.line);
}

function values(points = []) {
  return points.flatMap((point) => point.slice(1)).filter((value) => value !== null);
}

function valueTicks(data) {
  const all = [...readings(data), ...values(data.sky)];
  const [least, most] = data.bars ? [0, Infinity] : IRRADIANCE_SHOWN;
  const top = clamp(Math.max(...all), data.bars ? 1 : 10, most);
  const step = roundStep(top);
  const count = Math.ceil(top / step);
  const low = clamp(Math.min(...all) * 1.2, least, 0);
  const first = Math.ceil(low / step);
  const marks = Array.from({ length: count - first + 1 }, (_, index) => (first + index) * step);
  return { low, high: count * step, values: marks };
}

/** One day in fifty may lie beyond each end, and is drawn on the edge. */
function ratioTicks({ ratios }) {
  const sorted = values(ratios).sort((a, b) => a - b);
  const stray = Math.floor(sorted.length / 50);
  const ends = [...RATIOS_SHOWN, sorted[stray] ?? 1, sorted.at(-1 - stray) ?? 1];
  const step = roundStep(Math.max(...ends) - Math.min(...ends));
  const [first, last] = [Math.floor(Math.min(...ends) / step), Math.ceil(Math.max(...ends) / step)];
  const marks = Array.from({ length: last - first + 1 }, (_, index) => (first + index) * step);
  return { low: first * step, high: last * step, values: marks };
}

/** The round step that divides a range into at most six parts. */
function roundStep(range) {
  const power = 10 ** Math.floor(Math.log10(range / 5));
  return [1, 2, 5, 10].map((factor) => factor * power).find((size) => range / size <= 6);
}

/** The stretches between gaps, which the server marks with null. */
function runs(points) {
  const found = [[]];
  for (const point of points) {
    if (point[1] === null) found.push([]);
    else found.at(-1).push(point);
  }
  return found.filter((run) => run.length);
}

function nearest(points, time, reach) {
  const near = points.filter(([at, value]) => value !== null && Math.abs(at - time) <= reach);
  return near.sort((a, b) => Math.abs(a[0] - time) - Math.abs(b[0] - time))[0];
}

function scale(first, last, start, end) {
  return (value) => Math.round(10 * (start + ((value - first) / (last - first)) * (end - start))) / 10;
}

function figures(value, decimals) {
  const text = decimals === undefined ? String(Number(value.toFixed(3))) : value.toFixed(decimals);
  return text.replace("-", "−");
}

export function clamp(value, least, most) {
  return Math.min(Math.max(value, least), most);
}

function svg(name, attributes, text = "") {
  const element = document.createElementNS("http://www.w3.org/2000/svg", name);
  for (const [key, value] of Object.entries(attributes)) element.setAttribute(key, value);
  element.textContent = text;
  return element;
}
