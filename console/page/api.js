const tokenKey = 'tandem.token';

/** The token lasts as long as the tab, and is sent only by this page's own requests. */
export const keepToken = (token) => sessionStorage.setItem(tokenKey, token);
export const hasToken = () => sessionStorage.getItem(tokenKey) !== null;

export const read = (path, input = {}) => ask(`${path}?${new URLSearchParams(input)}`, { method: 'GET' });
export const send = (path, input) => ask(path, { method: 'POST', body: JSON.stringify(input) });

async function ask(path, request) {
  const headers = { 'content-type': 'application/json' };
  if (hasToken()) headers.authorization = `Bearer ${sessionStorage.getItem(tokenKey)}`;
  let response, answer;
  try {
    response = await fetch(`api/v1/${path}`, { ...request, headers });
    answer = await response.json();
  } catch {
    const doubt = request.method === 'POST' ? ' The action may have been carried out.' : '';
    throw new Error(`The console's server does not answer.${doubt}`);
  }
  if (response.ok) return answer;
  throw Object.assign(new Error(answer.error.message), { code: answer.error.code });
}
