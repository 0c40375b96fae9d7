// Small conveniences. Text only ever reaches the page as text, never as markup.

export const byId = (id) => document.getElementById(id);

export function element(tag, className = "", text = "") {
  return Object.assign(document.createElement(tag), { className, textContent: text });
}

/** Leaves an unchanged node alone, so that a screen reader does not repeat it. */
export function setText(node, text) {
  if (node.textContent !== String(text)) node.textContent = text;
}

export function setOptions(select, labels, values = labels) {
  select.replaceChildren(...labels.map((label, index) => new Option(label, values[index])));
}

export function toggle(button, changed) {
  button.addEventListener("click", () => {
    button.ariaPressed = String(button.ariaPressed !== "true");
    changed(button.ariaPressed === "true");
  });
}

const style = getComputedStyle(document.documentElement);
export const colour = (name) => style.getPropertyValue(`--${name}`);
export const STICK_NAMES = { 1: "one", 2: "two" };
export const clamp = (value, low = 0, high = 1) => Math.min(Math.max(value, low), high);
export const ARROWS = { ArrowLeft: [-1, 0], ArrowRight: [1, 0], ArrowUp: [0, 1], ArrowDown: [0, -1] };

/** A cleared context in CSS pixels, with the canvas's width and height. */
export function cleared(canvas) {
  const { clientWidth: width, clientHeight: height } = canvas;
  canvas.width = width * devicePixelRatio;
  canvas.height = height * devicePixelRatio;
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  pen.font = "13px system-ui, sans-serif";
  return { pen, width, height };
}

export function line(pen, points, stroke, width) {
  pen.beginPath();
  for (const [x, y] of points) pen.lineTo(x, y);
  Object.assign(pen, { strokeStyle: stroke, lineWidth: width, lineJoin: "round" });
  pen.stroke();
}

/** Where a pointer is on the surface, from 0 to 1 and from its near left corner. */
export function onSurface(event) {
  const box = byId("surface").getBoundingClientRect();
  return [clamp((event.clientX - box.left) / box.width), clamp((box.bottom - event.clientY) / box.height)];
}
