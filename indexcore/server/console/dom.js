// The one way in which elements are made. A string is always a text node, never markup.

/** `tag` may carry classes, as in "td.number". Attributes and children that are null or false are left out. */
export function h(tag, attributes = {}, ...children) {
  const [name, ...classes] = tag.split(".");
  const element = document.createElement(name);
  for (const [key, value] of Object.entries(attributes)) {
    if (key.startsWith("on")) element.addEventListener(key.slice(2), value);
    else if (isShown(value)) element.setAttribute(key, value === true ? "" : value);
  }
  if (classes.length) element.classList.add(...classes);
  return fill(element, children);
}

export function fill(element, ...children) {
  element.replaceChildren(...children.flat(Infinity).filter(isShown));
  return element;
}

/** A canvas cannot use the style sheet's variables by name. */
export const colour = (name) => getComputedStyle(document.documentElement).getPropertyValue(`--${name}`);

const isShown = (value) => value !== null && value !== undefined && value !== false;
