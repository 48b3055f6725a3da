import { send } from './api.js';
import { h } from './dom.js';

/**
 * A button that asks first, then sends `input` to `path` together with the values of `fields`.
 * The question names its subject, since a list may have moved under the pointer.
 */
export function action(label, options) {
  return h(`button.${options.tone ?? 'plain'}`, { type: 'button', onclick: () => ask(label, options) }, label);
}

function ask(label, { title, explanation, fields, path, input, done, tone }) {
  const problem = h('p.problem', { role: 'alert' });
  const confirm = h(`button.${tone === 'danger' ? 'danger' : 'primary'}`, label);
  const cancel = h('button', { type: 'button', onclick: () => dialog.close() }, 'Cancel');

  async function onsubmit(event) {
    event.preventDefault();
    confirm.disabled = true;
    try {
      toast(done(await send(path, { ...input, ...Object.fromEntries(new FormData(event.target)) })));
      dialog.close();
    } catch (error) {
      problem.textContent = error.message;
    }
    confirm.disabled = false;
    dispatchEvent(new Event('refresh'));
  }

  const content = [h('h2', title), h('p', explanation), fields?.(), problem, h('div.buttons', cancel, confirm)];
  const dialog = h('dialog', { onclose: () => dialog.remove() }, h('form', { onsubmit }, content));
  document.body.append(dialog);
  dialog.showModal();
}

let hiding;

function toast(text) {
  const element = document.querySelector('#toast');
  element.textContent = text;
  clearTimeout(hiding);
  hiding = setTimeout(() => (element.textContent = ''), 8000);
}
