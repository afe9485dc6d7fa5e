const patienceMillis = 5000;

export const byId = (id) => document.getElementById(id);

// element builds a node. A child that is a string becomes text, never markup.
export function element(tag, { style, ...properties }, ...children) {
  const e = Object.assign(document.createElement(tag), properties);
  Object.assign(e.style, style);
  e.append(...children);
  return e;
}

// show makes the content of a node like the given children. It changes only what differs,
// so that a refresh leaves the reader's selection alone.
export function show(parent, ...children) {
  patchChildren(parent, element("div", {}, ...children));
}

function patchChildren(parent, model) {
  const wanted = [...model.childNodes];
  wanted.forEach((node, i) => (parent.childNodes[i] ? patch(parent.childNodes[i], node) : parent.append(node)));
  while (parent.childNodes.length > wanted.length) parent.lastChild.remove();
}

function patch(node, model) {
  if (node.nodeName !== model.nodeName) {
    node.replaceWith(model);
  } else if (node instanceof Text) {
    if (node.data !== model.data) setText(node, model.data);
  } else {
    for (const property of ["className", "title", "hidden"]) {
      if (node[property] !== model[property]) node[property] = model[property];
    }
    if (node.style.cssText !== model.style.cssText) node.style.cssText = model.style.cssText;
    patchChildren(node, model);
  }
}

// setText keeps a selection that starts or ends in the node, which a change of its text would collapse.
function setText(node, text) {
  const { anchorNode, anchorOffset, focusNode, focusOffset } = getSelection();
  const length = node.length;
  const moved = (end, offset) => (end !== node ? offset : offset === length ? text.length : Math.min(offset, text.length));
  node.data = text;
  if (anchorNode === node || focusNode === node) {
    getSelection().setBaseAndExtent(anchorNode, moved(anchorNode, anchorOffset), focusNode, moved(focusNode, focusOffset));
  }
}

export const millis = (ms) => (ms ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : "–");

// request resolves against the origin, since fetch refuses a page address that holds a login.
export async function request(path, options) {
  const url = new URL(path, location.origin + location.pathname);
  const response = await fetch(url, { ...options, signal: AbortSignal.timeout(patienceMillis) }).catch(() => {
    throw new Error("the server does not answer");
  });
  if (!response.ok) throw new Error((await response.text()).trim());
  return response;
}
