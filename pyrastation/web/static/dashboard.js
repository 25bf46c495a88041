// Keeps the page current, and moves the history chart.

import { Calendar, DAY, HOUR } from "./calendar.js";
import { Chart, clamp } from "./chart.js";

const LIVE_MILLISECONDS = 2000;
const PATIENCE_MILLISECONDS = 20000;
const CHART_SECONDS = 60; // Of the station's clock, which a simulation speeds up.
const ZOOM = 3;

const $ = (id) => document.getElementById(id);
const { sensor, utcOffset, storedSeconds } = $("live").dataset;
const [shortest, longest] = ["shortest", "longest"].map((key) => Number($("history").dataset[key]));
const calendar = new Calendar(Number(utcOffset));
const names = $("today").dataset;
const today = new Chart($("today"), calendar, { names });
const history = new Chart($("history"), calendar, { names, onSelect: (from, to) => centre((from + to) / 2, to - from) });

const firstDays = [1, 7].find((days) => days * DAY >= Number(storedSeconds)) ?? 31;
let view = { from: station().day + DAY - firstDays * DAY, to: station().day + DAY };
let drawn = { now: -Infinity, day: null };
let drawnVerdict = null;

function station() {
  const { now, day, dayName } = $("tiles").dataset;
  return { now: Number(now), day: Number(day), dayName };
}

/** The end of the newest day. */
function lastMidnight() {
  return Number($("tiles").dataset.end);
}

async function ask(path, parameters) {
  const url = new URL(`${path}?${new URLSearchParams({ sensor, ...parameters })}`, location.origin + location.pathname);
  const response = await fetch(url, { signal: AbortSignal.timeout(PATIENCE_MILLISECONDS) });
  if (!response.ok) throw new Error(response.statusText);
  return response;
}

async function drawToday() {
  const { day, dayName } = station();
  const period = { from: day, to: day + DAY };
  today.show({ data: await (await ask("chart", period)).json(), ...period });
  $("day-name").textContent = dayName;
}

async function drawHistory() {
  const asked = view;
  const data = await (await ask("chart", asked)).json();
  if (asked !== view) return; // The visitor has moved on.
  history.show({ data, ...view });
  $("period").textContent = calendar.period(view.from, view.to);
  const links = data.downloads.map(({ name, url }) =>
    Object.assign(document.createElement("a"), { href: url, textContent: name, download: "" }),
  );
  $("downloads").replaceChildren(...links.flatMap((link, n) => [n ? ", " : "Download as CSV: ", link]));
  for (const button of $("spans").children) {
    button.setAttribute("aria-pressed", Number(button.dataset.seconds) === span());
  }
  $("in").disabled = span() <= shortest;
  $("out").disabled = span() >= longest;
  $("later").disabled = view.to >= lastMidnight();
}

async function drawRatios() {
  const { made } = $("verdict").dataset;
  if (made === drawnVerdict) return;
  const witnesses = await (await ask("ratios")).json();
  $("witnesses").hidden = !witnesses.length;
  $("ratios").replaceChildren();
  for (const data of witnesses) {
    const figure = Object.assign(document.createElement("figure"), { className: "chart" });
    $("ratios").append(Object.assign(document.createElement("h3"), { textContent: `Against ${data.label}` }), figure);
    new Chart(figure, calendar, { height: 180 }).show({ data, from: data.from, to: data.to });
  }
  drawnVerdict = made;
}

/** Over plain HTTP a page has no `navigator.clipboard`. At worst the command is left selected. */
function copyCommand(button) {
  getSelection().selectAllChildren(button.parentElement.querySelector(".paste"));
  document.execCommand("copy");
}

function span() {
  return view.to - view.from;
}

function roundStep(seconds) {
  return seconds >= 18 * HOUR ? DAY : seconds >= 6 * HOUR ? HOUR : 300;
}

/** Shows about so many seconds around a time, between round times and never past the newest day. */
function centre(middle, seconds) {
  const step = roundStep(seconds);
  const length = clamp(Math.round(seconds / step) * step, shortest, longest);
  const to = Math.min(calendar.round(middle + length / 2, step), lastMidnight());
  view = { from: to - length, to };
  drawHistory().catch(() => ($("offline").hidden = false));
}

/** A view that reaches the present keeps it in sight. Any other keeps its middle. */
function resize(seconds) {
  const { now, day } = station();
  if (view.to < Math.min(now, lastMidnight())) centre(view.from + span() / 2, seconds);
  else if (roundStep(seconds) === DAY) centre(lastMidnight() - seconds / 2, seconds);
  else if (now < lastMidnight()) centre(now + roundStep(seconds) / 2 - seconds / 2, seconds);
  else centre(day + DAY / 2, seconds);
}

/** Replaces only the parts that changed, so that selected text stays selected and lists stay open. */
async function updateLive() {
  const fresh = new DOMParser().parseFromString(await (await ask("live")).text(), "text/html");
  for (const list of fresh.querySelectorAll("details")) list.open = $(list.id)?.open;
  for (const part of [...fresh.body.children]) {
    if (!part.isEqualNode($(part.id))) $(part.id).replaceWith(part);
  }
  // A restarted server has a new token, and a phone may keep the page open for weeks.
  for (const field of document.getElementsByName("token")) field.value = $("tiles").dataset.token;
}

async function updateCharts() {
  const { now, day } = station();
  const due = day !== drawn.day || Math.abs(now - drawn.now) >= CHART_SECONDS;
  if (!due || $("history").querySelector(".brush[d]")) return;
  if (view.from <= drawn.now && drawn.now < view.to && view.to <= now) {
    const step = roundStep(span());
    const to = calendar.round(now + step / 2, step);
    view = { from: to - span(), to }; // It showed the present, so it follows the present.
  }
  const mayChange = view.to > drawn.now - DAY;
  await Promise.all([drawToday(), mayChange && drawHistory()]);
  drawn = { now, day };
}

async function keepCurrent() {
  try {
    if (!document.hidden) {
      await updateLive();
      await Promise.all([updateCharts(), drawRatios()]);
      $("offline").hidden = true;
    }
  } catch {
    $("offline").hidden = false;
  }
  setTimeout(keepCurrent, LIVE_MILLISECONDS);
}

for (const button of $("spans").children) button.onclick = () => resize(Number(button.dataset.seconds));
$("in").onclick = () => resize(span() / ZOOM);
$("out").onclick = () => resize(span() * ZOOM);
$("earlier").onclick = () => centre(view.from - span() / 2, span());
$("later").onclick = () => centre(view.to + span() / 2, span());
$("date").onchange = ({ target }) => {
  if (target.value && target.validity.valid) centre(calendar.fromIsoDate(target.value) + DAY / 2, DAY);
};
document.addEventListener("click", ({ target }) => target.matches("button.copy") && copyCommand(target));
// Reloading the page later must not announce the same entry again.
const address = new URL(location);
for (const outcome of ["noted", "undone"]) address.searchParams.delete(outcome);
window.history.replaceState(null, "", address.pathname + address.search);
keepCurrent();
