// Elements and the tooltip. Labels only ever enter the page as text nodes.
const find = (selector) => document.querySelector(selector);
const findAll = (selector) => [...document.querySelectorAll(selector)];

function element(tag, className, ...children) {
  const made = document.createElement(tag);
  if (className) made.className = className;
  made.append(...children.filter(Boolean));
  return made;
}

function showTip(lines, x, y) {
  const tip = find("#tip");
  const [title, ...rest] = lines.filter(Boolean);
  tip.replaceChildren(element("strong", "", title), `\n${rest.join("\n")}`);
  Object.assign(tip.style, { left: 0, top: 0 });
  tip.hidden = false;
  const { width, height } = tip.getBoundingClientRect();
  tip.style.left = `${Math.max(4, Math.min(x + 14, document.documentElement.clientWidth - width - 4))}px`;
  tip.style.top = `${Math.max(4, y + height + 20 > innerHeight ? y - height - 12 : y + 16)}px`;
}

function hideTip() {
  find("#tip").hidden = true;
}

// `lines` is called only when the tip is wanted. A tap counts as a hover.
function withTip(target, lines) {
  target.onmousemove = (event) => showTip(lines(), event.clientX, event.clientY);
  target.onmouseleave = hideTip;
  return target;
}

function legendOf(entries) {
  return entries.filter(Boolean).map(([kind, text]) => element("span", kind, text));
}
