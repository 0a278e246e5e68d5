// Requests to the program that serves the page. Addresses are relative, so each carries the token.

export class ServerError extends Error {
  /** @param {string} message @param {boolean} isPassing Whether the same request may succeed later. */
  constructor(message, isPassing) {
    super(message);
    this.isPassing = isPassing;
  }
}

const GONE = 'the program that serves this page has ended.';

/** @param {unknown} error */
export function sentenceFor(error) {
  const text = error instanceof Error ? error.message : String(error);
  return text.charAt(0).toUpperCase() + text.slice(1);
}

/** @param {number} milliseconds */
export function pause(milliseconds) {
  return new Promise(resolve => setTimeout(resolve, milliseconds));
}

export function uniqueId() {
  return Array.from(crypto.getRandomValues(new Uint32Array(3)), word => word.toString(36)).join('-');
}

/** @param {string} path @param {string} body @param {AbortSignal} [signal] */
export async function post(path, body, signal) {
  const response = await fetch(path, {method: 'POST', body, signal}).catch(() => {
    throw new ServerError(GONE, true);
  });
  if (!response.ok) throw new ServerError(await response.text(), response.status === 503);
  return response;
}

/**
 * Yields the lines of JSON in the answer, as many at a time as have arrived.
 * @param {string} path @param {string} body @param {AbortSignal} [signal]
 * @returns {AsyncGenerator<string[]>}
 */
export async function* postForLines(path, body, signal) {
  const stream = /** @type {ReadableStream} */ ((await post(path, body, signal)).body);
  const reader = stream.pipeThrough(new TextDecoderStream()).getReader();
  for (let rest = ''; ;) {
    const piece = await reader.read().catch(() => {
      throw new ServerError(GONE, true);
    });
    if (piece.done) throw new ServerError(GONE, true);
    const lines = (rest + piece.value).split('\n');
    rest = lines.pop() || '';
    const objects = lines.filter(line => line.startsWith('{'));
    if (objects.length > 0) yield objects;
    if (objects.length === lines.length) continue;
    const ending = JSON.parse(lines[objects.length]);
    if (ending === true) return;
    throw new ServerError(ending, false);
  }
}
