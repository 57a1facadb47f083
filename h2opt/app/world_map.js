// Longitude runs to the right and latitude upwards, in hundredths of a degree.
const PER_DEGREE = 100, WORLD = 360 * PER_DEGREE, NARROWEST = 2 * PER_DEGREE, DRAG_PX = 4;
const within = (value, most) => Math.min(Math.max(value, -most), most);

export default function ({ data, parentElement, setTriggerValue }) {
  const svg = parentElement.querySelector("svg"), readout = parentElement.querySelector("output");
  const view = (svg.view ??= { x: 0, y: 0, width: WORLD });
  const at = (event) => new DOMPoint(event.clientX, event.clientY).matrixTransform(svg.getScreenCTM().inverse());
  const degrees = (point) => [within(-point.y / PER_DEGREE, 90), within(point.x / PER_DEGREE, 180)];

  function mark([north, east], kind, radius) {
    const circle = document.createElementNS(svg.namespaceURI, "circle");
    const x = (east > 180 ? east - 360 : east) * PER_DEGREE;
    const values = { cx: x, cy: -north * PER_DEGREE, r: radius * view.width, class: kind };
    for (const [name, value] of Object.entries(values)) circle.setAttribute(name, value);
    return circle;
  }

  function draw() {
    view.x = within(view.x, (WORLD - view.width) / 2);
    view.y = within(view.y, (WORLD - view.width) / 4);
    svg.setAttribute("viewBox", `${view.x - view.width / 2} ${view.y - view.width / 4} ${view.width} ${view.width / 2}`);
    const marks = data.weather.map((point) => mark(point, "weather", 0.015));
    svg.querySelector(".marks").replaceChildren(...marks, ...(data.site ? [mark(data.site, "site", 0.009)] : []));
  }

  function zoom(factor, fixed) {
    const width = Math.min(Math.max(view.width * factor, NARROWEST), WORLD), kept = width / view.width;
    Object.assign(view, { x: fixed.x + (view.x - fixed.x) * kept, y: fixed.y + (view.y - fixed.y) * kept, width });
    draw();
  }

  let grip = null;
  svg.onpointerdown = (event) => {
    grip = { point: at(event), x: event.clientX, y: event.clientY, moved: false };
    svg.setPointerCapture(event.pointerId);
  };
  svg.onpointermove = (event) => {
    const point = at(event), [north, east] = degrees(point);
    readout.textContent = `${north.toFixed(2)}, ${east.toFixed(2)} ${event.target.dataset.name ?? ""}`;
    if (grip && (grip.moved ||= Math.hypot(event.clientX - grip.x, event.clientY - grip.y) > DRAG_PX)) {
      view.x += grip.point.x - point.x;
      view.y += grip.point.y - point.y;
      draw();
    }
  };
  svg.onpointerup = (event) => {
    if (grip && !grip.moved) setTriggerValue("picked", degrees(at(event)));
    grip = null;
  };
  svg.onwheel = (event) => {
    event.preventDefault();
    zoom(event.deltaY > 0 ? 1.3 : 1 / 1.3, at(event));
  };
  const [closer, further] = parentElement.querySelectorAll("button");
  closer.onclick = () => {
    const site = svg.querySelector(".site");
    if (site && view.width === WORLD) Object.assign(view, { x: site.cx.baseVal.value, y: site.cy.baseVal.value });
    zoom(1 / 2.5, { ...view });
  };
  further.onclick = () => zoom(2.5, { ...view });
  draw();
}
