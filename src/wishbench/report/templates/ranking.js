// Shows one track, for one family at one time. Every number and every text comes from report/ranking.
const data = JSON.parse(document.getElementById("data").textContent);
const form = document.forms[0].elements;
const colours = new Map(data.colours);
const curves = new Map(data.curves);
// A row is its gap in nats, and then its cells.
const [GAP, RANK, LABEL, GAP_TEXT, SPREAD, ANSWERED, REFUTED, BUDGET, TO_SPARSIFY] = [0, 1, 2, 3, 4, 5, 6, 7, 8];
let track;
let sortedBy = 0;

const add = (parent, tag, properties = {}) =>
  parent.appendChild(Object.assign(document.createElement(tag), properties));

const numberIn = (text) => (text ? parseFloat(text.replaceAll(",", "")) : Infinity);
const ORDERS = {
  [RANK]: (row) => parseInt(row[RANK].replace("=", "")) || Infinity,
  [LABEL]: (row) => row[LABEL].toLowerCase(),
  [SPREAD]: (row) => numberIn(row[SPREAD]),
  [ANSWERED]: (row) => -numberIn(row[ANSWERED]),
  [REFUTED]: (row) => numberIn(row[REFUTED]),
  [BUDGET]: (row) => numberIn(row[BUDGET]),
  [TO_SPARSIFY]: (row) => numberIn(row[TO_SPARSIFY]),
};
const byGap = (row) => row[GAP] ?? Infinity;

// A function from a gap to its share of the greatest in `rows`, on the scale of ln(1 + gap).
const scaleOf = (rows) => {
  const greatest = Math.log1p(Math.max(1, ...rows.map((row) => row[GAP] ?? 0)));
  return (gap) => Math.log1p(gap) / greatest;
};

const ownColumn = (place, rows) => ({
  heading: data.headings[place - 1],
  className: { [LABEL]: "text", [GAP_TEXT]: "gap", [SPREAD]: "quiet" }[place] ?? "",
  order: ORDERS[place] ?? byGap,
  fill(cell, row) {
    cell.textContent = row[place];
    if (place === GAP_TEXT) cell.style.setProperty("--share", scaleOf(rows)(row[GAP] ?? 0));
    if ((place === RANK && row[RANK] === "out") || (place === REFUTED && numberIn(row[place] || "0"))) {
      cell.classList.add("fault");
    }
  },
});

const familyColumn = (heading, rows, scale) => {
  const own = new Map(rows.map((row) => [row[LABEL], row]));
  return {
    heading,
    className: "family",
    order: (row) => byGap(own.get(row[LABEL])),
    fill(cell, { [LABEL]: label }) {
      const row = own.get(label);
      if (row[GAP] == null) return;
      cell.title = `rank ${row[RANK]}, gap ${row[GAP_TEXT]}, answered ${row[ANSWERED]}`;
      cell.textContent = row[ANSWERED] === "0%" ? "–" : row[GAP_TEXT];
      if (row[ANSWERED] === "0%") return;
      cell.style.background = `rgb(46 160 110 / ${0.55 * (1 - scale(row[GAP])) ** 2})`;
      cell.classList.toggle("first", row[RANK].replace("=", "") === "1");
    },
  };
};

const showTable = (family, time) => {
  const rows = track.tables[family][time];
  const places = track.columns.map((place) => place + 1);
  const columns = places.filter((p) => p !== SPREAD || rows.some((row) => row[p])).map((p) => ownColumn(p, rows));
  if (family === 0 && track.families.length > 2) {
    const tables = track.tables.slice(1).map((byTime) => byTime[time]);
    const scale = scaleOf(tables.flat());
    columns.push(...tables.map((own, place) => familyColumn(track.families[place + 1], own, scale)));
  }
  if (sortedBy >= columns.length) sortedBy = 0;
  const [head, body] = ["thead", "tbody"].map((tag) => document.querySelector(tag));
  head.replaceChildren();
  body.replaceChildren();
  const headings = add(head, "tr");
  columns.forEach(({ heading, className }, place) => {
    const cell = add(headings, "th", { scope: "col", className });
    if (place === sortedBy) cell.setAttribute("aria-sort", "other");
    add(cell, "button", { type: "button", textContent: heading }).onclick = () => {
      sortedBy = place;
      show();
    };
  });
  const { order } = columns[sortedBy];
  for (const row of rows.toSorted((a, b) => (order(a) > order(b)) - (order(a) < order(b)))) {
    const line = add(body, "tr", { className: data.newcomers.includes(row[LABEL]) ? "newcomer" : "" });
    for (const column of columns) column.fill(add(line, "td", { className: column.className }), row);
  }
};

const showInstance = (instance, seconds) => {
  const runs = instance.runs.flatMap(([label, changes]) => {
    const [, estimate, lower, upper] = changes.findLast(([time]) => time <= seconds) ?? [];
    const width = lower != null && upper != null ? upper - lower : Infinity;
    const refuted = instance.refuted.includes(label);
    return (estimate ?? lower ?? upper) == null ? [] : [{ label, estimate, lower, upper, width, refuted }];
  });
  runs.sort((a, b) => a.refuted - b.refuted || a.width - b.width || 0);
  const card = add(document.querySelector(".cards"), "div", { className: "card" });
  add(card, "b", { textContent: instance.name });
  add(card, "small", { textContent: `${instance.family}; ${instance.known}` });
  const at = (value) => {
    const distance = value - (instance.reference ?? runs[0].estimate ?? runs[0].lower ?? runs[0].upper);
    return 50 + 48 * Math.sign(distance) * Math.min(1, Math.log10(1 + 9 * Math.abs(distance)) / 4);
  };
  for (const run of runs) {
    const isNew = data.newcomers.includes(run.label);
    add(card, "span", { className: isNew ? "name first" : "name", textContent: run.label });
    const title = ["lower", "estimate", "upper"].map((key) => `${key} ${run[key] ?? "none"}`).join(", ");
    const lane = add(card, "div", { className: "lane", title });
    lane.style.color = colours.get(run.label);
    if ((run.lower ?? run.upper) != null) {
      const [left, right] = [run.lower == null ? 0 : at(run.lower), run.upper == null ? 100 : at(run.upper)];
      const open = run.lower == null ? " open-left" : run.upper == null ? " open-right" : "";
      Object.assign(add(lane, "i", { className: `bar${open}` }).style, { left: `${left}%`, width: `${right - left}%` });
    }
    if (run.estimate != null) add(lane, "i", { className: "dot" }).style.left = `${at(run.estimate)}%`;
    const width = run.width < Infinity ? run.width.toFixed(2) : "";
    add(card, "small", run.refuted ? { textContent: "refuted", className: "fault" } : { textContent: width });
  }
};

const show = () => {
  const [place, time] = [form.family.selectedIndex, Number(form.time.value)];
  const family = track.families[place];
  form.seconds.value = `${track.times[time]} s`;
  showTable(place, time);
  const [figure, instances] = ["curves", "instances"].map((id) => document.getElementById(id));
  figure.hidden = instances.hidden = !track.hasInstances;
  document.querySelector(".cards").replaceChildren();
  if (!track.hasInstances) return;
  figure.firstChild.src = curves.get(family) ?? data.curves[0][1];
  for (const instance of data.instances) {
    if (place === 0 || instance.family === family) showInstance(instance, track.times[time]);
  }
};

const choose = (name) => {
  const [earlier, family] = [track, track?.families[form.family.selectedIndex]];
  track = data.tracks.find((own) => own.name === name);
  for (const card of document.querySelectorAll("nav button")) card.ariaPressed = card.value === name;
  document.querySelector("form h2").textContent = track.title;
  document.getElementById("caveats").textContent = track.caveats.join(" ");
  form.family.replaceChildren();
  for (const own of track.families) add(form.family, "option", { textContent: own || "All families" });
  form.family.selectedIndex = Math.max(0, track.families.indexOf(family));
  form.time.max = track.times.length - 1;
  if (earlier?.times.length !== track.times.length) form.time.value = form.time.max;
  form.time.parentElement.hidden = track.times.length === 1;
  sortedBy = 0;
  show();
};

for (const card of document.querySelectorAll("nav button")) card.onclick = () => choose(card.value);
form.family.oninput = form.time.oninput = show;
if (data.track) choose(data.track);
