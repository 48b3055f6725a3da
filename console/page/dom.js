// Nothing on this page is ever parsed as markup: a string is always a text node.

/** `h('a.quiet', { href }, 'text', node, [more])`. A child or an attribute that is false or missing is left out. */
export function h(selector, ...children) {
  const [tag, ...classes] = selector.split('.');
  const isDrawn = ['svg', 'path'].includes(tag);
  const element = isDrawn ? document.createElementNS('http://www.w3.org/2000/svg', tag) : document.createElement(tag);
  if (classes.length > 0) element.classList.add(...classes);
  const attributes = children[0]?.constructor === Object ? children.shift() : {};
  for (const [name, value] of Object.entries(attributes).filter(([, each]) => isThere(each))) {
    if (name.startsWith('on')) element[name] = value;
    else if (name.startsWith('--')) element.style.setProperty(name, value);
    else element.setAttribute(name, value);
  }
  element.append(...children.flat(Infinity).filter(isThere));
  return element;
}

const isThere = (value) => value != null && value !== false;

/**
 * Makes an element's content like `children`, changing only what differs, so that focus, scrolling and selected text
 * survive a refresh. An element with the same `data-keep` as before is left as the user has it.
 */
export function update(element, ...children) {
  updateChildren(element, h('div', children));
}

function updateChildren(shown, wanted) {
  const nodes = [...wanted.childNodes];
  while (shown.childNodes.length > nodes.length) shown.lastChild.remove();
  nodes.forEach((node, index) => {
    const old = shown.childNodes[index];
    if (!old) shown.append(node);
    else if (old.nodeName !== node.nodeName || old.dataset?.keep !== node.dataset?.keep) old.replaceWith(node);
    else if (node.nodeType === Node.TEXT_NODE) {
      if (old.data !== node.data) old.data = node.data;
    } else if (node.dataset.keep === undefined) updateElement(old, node);
  });
}

function updateElement(shown, wanted) {
  for (const name of shown.getAttributeNames()) if (!wanted.hasAttribute(name)) shown.removeAttribute(name);
  for (const { name, value } of wanted.attributes) {
    if (shown.getAttribute(name) === value) continue;
    if (name === 'style') shown.style.cssText = value;
    else shown.setAttribute(name, value);
  }
  shown.onclick = wanted.onclick;
  updateChildren(shown, wanted);
}
