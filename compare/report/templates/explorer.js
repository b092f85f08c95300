// The track explorer. Users' text reaches the page only through textContent and Option.
"use strict";
const element = (id) => document.getElementById(id);
const { views, colours } = JSON.parse(element("data").textContent);
const map = element("map");
const hiddenPatterns = new Set();
const strip = new Image();
let view, track, patterns;

const number = (value, digits) => (value === null ? "unknown" : value.toFixed(digits));

function measures(t) {
  return [
    `Track ${t.id}: ${t.state}`,
    `speed ${number(t.speed_um_s, 2)} µm/s`,
    `path ${number(t.path_length_um, 0)} µm in ${number(t.duration_s, 0)} s`,
    `curvature ${number(t.body_curvature_per_um, 3)} per µm`,
    `circles ${t.circles_completed}`,
  ];
}

function patternTrace(pattern) {
  const trace = {
    name: pattern, x: [], y: [], text: [], customdata: [], mode: "lines", hoverinfo: "text",
    line: { color: pattern === "MND" && view.backdrop ? "#111111" : colours[pattern], width: 1.6, simplify: false },
    visible: !hiddenPatterns.has(pattern),
  };
  const add = (x, y, text, where) => {
    trace.x.push(x); trace.y.push(y); trace.text.push(text); trace.customdata.push(where);
  };
  view.tracks.forEach((t, index) => {
    const text = [...measures(t), pattern].join("<br>");
    t.pattern.forEach((label, i) => {
      if (label !== pattern && t.pattern[i - 1] !== pattern) return;
      add(t.x_um[i], t.y_um[i], text, [index, i]);
      if (label !== pattern || i === t.pattern.length - 1) add(null, null, "", null);
    });
  });
  return trace;
}

function pillarTrace() {
  const x = [], y = [];
  for (const [cx, cy, radius] of view.pillars) {
    for (let i = 0; i <= 20; i++) {
      x.push(cx + radius * Math.cos((i * Math.PI) / 10));
      y.push(cy + radius * Math.sin((i * Math.PI) / 10));
    }
    x.push(null); y.push(null);
  }
  return { x, y, mode: "lines", hoverinfo: "skip", line: { color: "#999999", width: 0.7 } };
}

function patternFilter(pattern) {
  const label = document.createElement("label");
  const box = Object.assign(document.createElement("input"), { type: "checkbox", value: pattern });
  const swatch = Object.assign(document.createElement("span"), { className: "swatch" });
  box.checked = !hiddenPatterns.has(pattern);
  swatch.style.background = colours[pattern];
  box.onchange = () => {
    hiddenPatterns[box.checked ? "delete" : "add"](pattern);
    Plotly.restyle(map, { visible: box.checked }, [1 + patterns.indexOf(pattern)]);
  };
  label.append(box, swatch, pattern);
  return label;
}

async function showView() {
  view = views[element("view").value];
  patterns = Object.keys(colours).filter((p) => view.tracks.some((t) => t.pattern.includes(p)));
  const marker = { x: [], y: [], mode: "markers", hoverinfo: "skip", marker: { size: 18, symbol: "circle-open", color: "#ff00c8", line: { width: 3 } } };
  const layout = {
    showlegend: false, hovermode: "closest", margin: { l: 55, r: 5, t: 25, b: 45 },
    xaxis: { title: { text: "x (µm)" }, showgrid: false, zeroline: false },
    yaxis: { title: { text: "y (µm)" }, showgrid: false, zeroline: false, autorange: "reversed", scaleanchor: "x" },
    images: view.backdrop ? [{ ...view.backdrop, xref: "x", yref: "y", sizing: "stretch", layer: "below", opacity: 0.45 }] : [],
  };
  await Plotly.newPlot(map, [pillarTrace(), ...patterns.map(patternTrace), marker], layout, { displaylogo: false, responsive: true, showSendToCloud: false });
  map.on("plotly_click", ({ points }) => showTrack(...points[0].customdata));
  element("filters").replaceChildren(...patterns.map(patternFilter));
  element("track").replaceChildren(...view.tracks.map((t, i) => new Option(`${t.id} (${t.state})`, i)));
  element("shown").textContent = view.tracks.length < view.total ? `The ${view.tracks.length} widest of ${view.total} tracks are shown.` : "";
  const paths = view.tracks.map((t) => (t.strip ? 1e9 : 0) + t.path_length_um);
  showTrack(paths.indexOf(Math.max(...paths)), 0);
}

function showTrack(index, step) {
  track = view.tracks[index];
  element("track").value = index;
  element("step").max = track.frame.length - 1;
  element("step").value = step;
  element("measures").textContent = [...measures(track), track.strip ? "" : "No pictures of this cell are in the report."].join("\n");
  if (track.strip) strip.src = track.strip.source;
  showStep();
}

// The cell in the chosen frame, with its last steps, its ends (the front is filled) and a scale bar.
function showStep() {
  const i = Number(element("step").value), pen = element("cell").getContext("2d"), size = element("cell").width;
  const side = track.strip ? track.strip.side : 25;
  const place = (x, y) => [size * (0.5 + (x - track.x_um[i]) / side), size * (0.5 + (y - track.y_um[i]) / side)];
  pen.clearRect(0, 0, size, size);
  if (track.strip && strip.complete) {
    const { tile, columns } = track.strip;
    pen.drawImage(strip, (i % columns) * tile, Math.floor(i / columns) * tile, tile, tile, 0, 0, size, size);
  }
  pen.strokeStyle = pen.fillStyle = "#00e5a0";
  pen.beginPath();
  for (let k = Math.max(i - 15, 0); k <= i; k++) pen.lineTo(...place(track.x_um[k], track.y_um[k]));
  pen.stroke();
  for (const end of ["rear", "front"]) {
    if (track[`${end}_x_um`]?.[i] == null) continue;
    pen.beginPath();
    pen.arc(...place(track[`${end}_x_um`][i], track[`${end}_y_um`][i]), 4, 0, 2 * Math.PI);
    pen[end === "front" ? "fill" : "stroke"]();
  }
  const bar = Number((side / 4).toPrecision(1));
  pen.fillStyle = "white";
  pen.fillRect(8, size - 10, (size * bar) / side, 3);
  pen.fillText(`${bar} µm`, 8, size - 14);
  element("moment").textContent = `Frame ${track.frame[i]}, ${track.t_s[i]} s: ${track.pattern[i]}`;
  Plotly.restyle(map, { x: [[track.x_um[i]]], y: [[track.y_um[i]]] }, [1 + patterns.length]);
}

element("view").replaceChildren(...views.map((v, i) => new Option(v.name, i)));
element("view").onchange = showView;
element("track").onchange = () => showTrack(Number(element("track").value), 0);
element("step").oninput = strip.onload = showStep;
showView();
