import { send } from '../api.js';
import { h } from '../dom.js';
import { badge } from '../parts.js';

const outcomes = {
  returned: ['It returned', 'good'],
  threw: ['It threw', 'bad'],
  'not-sent': ['It did not run', 'plain'],
  refused: ['It did not run', 'plain'],
  ran: ['It ran, but its answer is unusable', 'warn'],
  unknown: ['It may have run', 'warn'],
};

/** Without the provider's definition, a method is only a name, and the user gives its types. */
export function callForm(key, methods) {
  const options = methods.map((method) => h('option', signature(method)));
  const choice = methods.length > 0 ? h('select', { onchange }, options) : h('input', { required: '' });
  const types = h('input', { placeholder: 'java.lang.String, int', spellcheck: 'false' });
  const json = h('textarea', { rows: 7, spellcheck: 'false' });
  const button = h('button.primary', 'Call');
  const answer = h('div.answer', { role: 'status' });
  const chosen = () => methods[choice.selectedIndex] ?? { name: choice.value };

  function onchange() {
    json.value = example(chosen());
    answer.replaceChildren();
  }

  async function onsubmit(event) {
    event.preventDefault();
    button.disabled = true;
    answer.replaceChildren();
    const { name: method, parameterTypes } = chosen();
    // The arguments travel as typed, so that a long keeps every digit.
    const input = {
      ...key,
      method,
      arguments: json.value,
      types: parameterTypes?.join() ?? (types.value || undefined),
    };
    const { outcome, result, name, message } = await send('services/call', input).catch((error) => ({
      outcome: error.code ? 'not-sent' : 'unknown',
      name: error.code ?? 'INTERNAL_ERROR',
      message: error.message,
    }));
    const text = outcome === 'returned' ? JSON.stringify(result ?? null, undefined, 2) : `${name}: ${message}`;
    answer.replaceChildren(badge(...outcomes[outcome]), h('pre', text));
    button.disabled = false;
  }

  onchange();
  return h(
    'form.call',
    { onsubmit, 'data-keep': JSON.stringify(key) },
    h('label', 'Method', choice),
    !methods[0]?.parameterTypes && h('label', 'Java types of its parameters', types),
    h('label', 'Arguments, as JSON', json),
    h('div', button),
    answer,
  );
}

function signature({ name, genericParameterTypes, parameterNames, returnType }) {
  if (!genericParameterTypes) return name;
  const parameters = genericParameterTypes.map((type, index) => `${type} ${parameterNames?.[index] ?? ''}`.trim());
  return `${name}(${parameters.join(', ')}): ${returnType}`.replace(/([\w$]+\.)+/g, '');
}

function example({ parameterTypes = [], parameterNames }) {
  const values = parameterTypes.map(blank);
  if (!parameterNames?.length) return JSON.stringify(values);
  return JSON.stringify(Object.fromEntries(parameterNames.map((name, index) => [name, values[index]])), undefined, 2);
}

function blank(type) {
  if (/^(java\.(lang|math)\.)?(byte|short|int|integer|long|float|double|big\w+)$/i.test(type)) return 0;
  if (/^(java\.lang\.)?boolean$/i.test(type)) return false;
  if (/^(byte\[\]|char|java\.(lang\.(String|Character)|time\.\w+|util\.Date))$/.test(type)) return '';
  return /(\[\]|^java\.util\.\w*(List|Set|Collection))$/.test(type) ? [] : {};
}
