/** What the docs page runs. Providers write the descriptions, so all text goes in as text nodes. */
export const pageScript = String.raw`
const find = (selector) => document.querySelector(selector);
const credentials = () => (find('#token').value ? { authorization: 'Bearer ' + find('#token').value } : {});
let api;

function element(tag, properties, ...children) {
  const made = Object.assign(document.createElement(tag), properties);
  made.append(...children.filter(Boolean));
  return made;
}

const component = (reference) => api.components.schemas[reference.split('/').pop()];

function example(schema, open = []) {
  if (schema.$ref) return open.includes(schema.$ref) ? null : example(component(schema.$ref), [...open, schema.$ref]);
  if (schema.anyOf) return example(schema.anyOf[0], open);
  if (schema.examples ?? schema.enum) return (schema.examples ?? schema.enum)[0];
  const type = [schema.type].flat()[0];
  if (type === 'array') return (schema.prefixItems ?? []).map((item) => example(item, open));
  if (type !== 'object') return { string: '', integer: 0, number: 0, boolean: false }[type] ?? null;
  return Object.fromEntries(Object.entries(schema.properties ?? {}).map(([name, each]) => [name, example(each, open)]));
}

/** A schema as a few lines that a person can read. */
function outline(schema, indent = '', open = []) {
  if (open.includes(schema.$ref)) return component(schema.$ref).title;
  if (schema.$ref) return outline(component(schema.$ref), indent, [...open, schema.$ref]);
  if (schema.anyOf) return schema.anyOf.map((each) => outline(each, indent, open)).join(' or ');
  if (schema.enum) return schema.enum.join(' | ');
  const inner = indent + '  ';
  const line = (name, each) => inner + name + outline(each, inner, open) + (each.description ? '  // ' + each.description : '');
  const block = (start, lines, end) => [start, ...lines, indent + end].join('\n');
  if (schema.prefixItems) return block('[', schema.prefixItems.map((each) => line('', each)), ']');
  if (schema.properties) return block('{', Object.entries(schema.properties).map(([name, each]) => line(name + ': ', each)), '}');
  if (schema.items) return 'list of ' + outline(schema.items, indent, open);
  if (schema.additionalProperties) return 'map of ' + outline(schema.additionalProperties, indent, open);
  return [schema.type ?? 'any'].flat().join(' or ');
}

function control({ name, required, schema }) {
  if (!schema.enum) return element('input', { required, placeholder: outline(schema) + (schema.items ? ', with commas' : '') });
  const values = new Set(required ? schema.enum : ['', ...schema.enum]);
  return element('select', {}, ...[...values].map((value) => element('option', { value }, value)));
}

/** The body goes as it is typed and is shown as it came, since parsing it here would round its numbers. */
async function send(verb, template, fields, body) {
  const headers = { ...credentials(), ...(body && { 'content-type': 'application/json' }) };
  const query = new URLSearchParams();
  let path = template;
  for (const [{ name, in: where, schema }, { value }] of fields) {
    if (where === 'path') path = path.replace('{' + name + '}', () => encodeURIComponent(value));
    else if (value === '') continue;
    else if (where === 'header') headers[name] = value;
    else for (const each of schema.items ? value.split(',') : [value]) query.append(name, each);
  }
  const response = await fetch('.' + path + '?' + query, { method: verb, headers, body: body?.value });
  return response.status + ' ' + response.statusText + '\n' + (await response.text());
}

function operation(verb, path, { description, parameters, requestBody, responses }) {
  const schemaOf = (holder) => holder.content['application/json'].schema;
  const shape = (title, holder) => element('details', {}, element('summary', {}, title), element('pre', {}, outline(schemaOf(holder))));
  const fields = parameters.map((parameter) => [parameter, control(parameter)]);
  const body = requestBody && element('textarea', { rows: 6, value: JSON.stringify(example(schemaOf(requestBody)), null, 2) });
  const answer = element('pre', { role: 'status' });
  const onsubmit = async (event) => {
    event.preventDefault();
    answer.textContent = 'Waiting…';
    answer.textContent = await send(verb, path, fields, body).catch(String);
  };
  const label = ([{ name, in: where, description }, input]) =>
    element('label', {}, name + ' (' + where + ') ', description, input);
  const form = element('form', { onsubmit }, ...fields.map(label), body && element('label', {}, 'Body', body), element('button', {}, 'Send'));
  const shapes = [requestBody && shape('What it takes', requestBody), shape('What it gives', responses[200])];
  return element('details', {}, element('summary', {}, verb + ' ' + path), element('p', {}, description), ...shapes, form, answer);
}

async function load() {
  const response = await fetch('openapi.json', { headers: credentials() });
  if (!response.ok) throw new Error((await response.json()).detail);
  api = await response.json();
  document.title = find('h1').textContent = api.info.title;
  const sections = new Map();
  for (const [path, item] of Object.entries(api.paths)) {
    for (const [verb, each] of Object.entries(item)) {
      const [name] = each.tags;
      const about = element('p', {}, api.tags.find((tag) => tag.name === name)?.description);
      if (!sections.has(name)) sections.set(name, element('section', {}, element('h2', {}, name), about));
      sections.get(name).append(operation(verb.toUpperCase(), path, each));
    }
  }
  find('main').replaceChildren(...sections.values());
  return sections.size > 0 ? '' : 'Nothing is exposed yet.';
}

async function show(event) {
  event?.preventDefault();
  find('[role=alert]').textContent = await load().catch((error) => error.message);
}
find('header form').onsubmit = show;
await show();
`;
