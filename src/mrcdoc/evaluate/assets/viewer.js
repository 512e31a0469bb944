"use strict";
const element = (id) => document.getElementById(id);
const pages = JSON.parse(element("pages").textContent);
const stage = element("stage");
const images = new Map();
let page, zoom, centreX, centreY;

function image(address) {
  if (!images.has(address)) {
    images.set(address, Object.assign(new Image(), { onload: draw, src: address }));
  }
  return images.get(address);
}

function draw() {
  const density = window.devicePixelRatio;
  stage.width = stage.clientWidth * density;
  stage.height = stage.clientHeight * density;
  const context = stage.getContext("2d");
  const left = Math.round(stage.width / 2 - centreX * zoom);
  const top = Math.round(stage.height / 2 - centreY * zoom);
  const split = Math.round(stage.width * element("wipe").value);
  context.imageSmoothingQuality = "high";
  const views = [page.views.scan, page.views[element("view").value]];
  for (const [view, from, to] of [[views[0], 0, split], [views[1], split, stage.width]]) {
    context.save();
    context.beginPath();
    context.rect(from, 0, to - from, stage.height);
    context.clip();
    const whole = { address: view.address, box: [0, 0, page.width, page.height] };
    for (const { address, box: [x0, y0, x1, y1] } of [whole, ...view.patches]) {
      const picture = image(address);
      // A doubled page has two pixels to each of the scan's.
      context.imageSmoothingEnabled = (x1 - x0) * zoom < picture.naturalWidth;
      context.drawImage(picture, left + x0 * zoom, top + y0 * zoom, (x1 - x0) * zoom, (y1 - y0) * zoom);
    }
    context.restore();
  }
  context.fillStyle = "#06f";
  context.fillRect(split - 1, 0, 2, stage.height);
  if (element("marks").checked) {
    context.strokeStyle = context.fillStyle = "#e0008a";
    context.lineWidth = 2;
    context.font = `bold ${14 * density}px sans-serif`;
    page.worst_areas.forEach(([x0, y0, x1, y1], index) => {
      context.strokeRect(left + x0 * zoom, top + y0 * zoom, (x1 - x0) * zoom, (y1 - y0) * zoom);
      context.fillText(index + 1, left + x0 * zoom, top + y0 * zoom - 4);
    });
  }
  element("zoom").textContent = `${Math.round(zoom * 100)}%`;
  element("exactness").textContent = exactness(views);
  element("legend").hidden = element("view").value !== "shared glyphs";
  element("kinds").hidden = element("view").value !== "content map";
}

function exactness(views) {
  const previews = views.filter((view) => !view.exact);
  if (!previews.length) return "Every pixel is exact.";
  const count = Math.min(...previews.map((view) => view.patches.length));
  if (!count) return "This is a JPEG preview.";
  return `Pixels are exact around the first ${count} boxes; the rest is a JPEG preview.`;
}

function frame([x0, y0, x1, y1], margin) {
  const density = window.devicePixelRatio;
  const fitting = Math.min(stage.clientWidth / (x1 - x0), stage.clientHeight / (y1 - y0));
  [centreX, centreY] = [(x0 + x1) / 2, (y0 + y1) / 2];
  setZoom(Math.min(fitting * density * margin, 6));
}

function setZoom(wanted) {
  zoom = Math.min(Math.max(wanted, 0.02), 64);
  draw();
}

function showPage() {
  page = pages[element("page").selectedIndex];
  const view = element("view").value;
  const names = Object.keys(page.views).filter((name) => name !== "scan");
  element("view").replaceChildren(...names.map((name) => new Option(name)));
  if (view in page.views) element("view").value = view;
  element("areas").replaceChildren(...page.worst_areas.map((box, index) =>
    Object.assign(document.createElement("button"), {
      textContent: index + 1,
      onclick: () => frame(box, 0.6),
    })));
  frame([0, 0, page.width, page.height], 1);
}

stage.onwheel = (event) => {
  event.preventDefault();
  const before = zoom;
  const x = event.offsetX * window.devicePixelRatio - stage.width / 2;
  const y = event.offsetY * window.devicePixelRatio - stage.height / 2;
  zoom = Math.min(Math.max(zoom * (event.deltaY < 0 ? 1.25 : 0.8), 0.02), 64);
  centreX += x / before - x / zoom;
  centreY += y / before - y / zoom;
  draw();
};
stage.onpointerdown = (event) => stage.setPointerCapture(event.pointerId);
stage.onpointermove = (event) => {
  if (!event.buttons) return;
  centreX -= event.movementX * window.devicePixelRatio / zoom;
  centreY -= event.movementY * window.devicePixelRatio / zoom;
  draw();
};
element("fit").onclick = () => frame([0, 0, page.width, page.height], 1);
element("actual").onclick = () => setZoom(1);
element("closer").onclick = () => setZoom(zoom * 2);
element("further").onclick = () => setZoom(zoom / 2);
element("page").onchange = showPage;
element("view").onchange = element("marks").onchange = element("wipe").oninput = draw;
window.onresize = draw;
element("page").replaceChildren(...pages.map(({ number }) => new Option(number)));
showPage();
