// Builds elements. A string is always text: nothing here or elsewhere parses HTML.

const present = (children) => children.flat(Infinity).filter((child) => child || child === 0);

function builder(create) {
  return (name, ...rest) => {
    const [tag, ...classes] = name.split(".");
    const element = create(tag);
    const attributes = rest[0]?.constructor === Object ? rest.shift() : {};
    for (const [key, value] of Object.entries(attributes)) {
      if (value === undefined || value === null || value === false) continue;
      if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
      else element.setAttribute(key, value === true ? "" : value);
    }
    if (classes.length) element.classList.add(...classes);
    for (const child of present(rest)) element.append(child);
    return element;
  };
}

/** `h("p.note", { title: "…", onclick }, "text", child, [more])`. Attributes are optional. */
export const h = builder((tag) => document.createElement(tag));
export const svg = builder((tag) => document.createElementNS("http://www.w3.org/2000/svg", tag));

const nameOf = (element) =>
  element.getAttribute("aria-label") ?? element.getAttribute("name") ?? element.textContent;

/** Replace an element's children. The keyboard's focus passes to the control of the same name. */
export function fill(element, ...children) {
  const focused = element.contains(document.activeElement) && document.activeElement;
  element.replaceChildren(...present(children));
  if (!focused || focused === element) return;
  const namesakes = [...element.querySelectorAll(focused.tagName)];
  namesakes.find((other) => nameOf(other) === nameOf(focused))?.focus({ preventScroll: true });
}

/** Set an element's text only if it differs, which leaves selections and screen readers in peace. */
export function say(element, text) {
  if (element.textContent !== text) element.textContent = text;
}
