// The daemon's gRPC API, as the console passes it on: messages in Protobuf's JSON form, with the fields' own names.
// So `bytes` are in base 64, numbers of 64 bits are strings, and a field that has its default value may be absent.

import {postForLines} from './server.js';

/**
 * The messages are described in proto/cradle/v1/.
 * @typedef {any} Message
 */

/** @param {string} name A session's, or @ and a device's. */
export function targetOf(name) {
  return name.startsWith('@') ? {device: name.slice(1)} : {session: name};
}

/** @param {string} base64 */
export function bytesOf(base64 = '') {
  return Uint8Array.from(atob(base64), character => character.charCodeAt(0));
}

/** @param {string} [base64] */
export function textOf(base64) {
  return new TextDecoder().decode(bytesOf(base64));
}

/** @param {string} text */
export function base64Of(text) {
  return btoa(Array.from(new TextEncoder().encode(text), byte => String.fromCharCode(byte)).join(''));
}

/**
 * "STATE_IDLE" gives "idle".
 * @param {string} constant
 */
export function wordOf(constant) {
  return constant.slice(constant.indexOf('_') + 1).toLowerCase();
}

/**
 * @param {string} method As "History/Log". @param {Message} request @param {AbortSignal} [signal]
 * @returns {AsyncGenerator<Message>}
 */
export async function* stream(method, request, signal) {
  for await (const lines of postForLines(`call/${method}`, JSON.stringify(request), signal)) {
    yield* lines.map(line => JSON.parse(line));
  }
}

/** @param {string} method @param {Message} request */
export async function gather(method, request) {
  const answers = [];
  for await (const answer of stream(method, request)) answers.push(answer);
  return answers;
}

/** @param {string} method @param {Message} request @returns {Promise<Message>} The last answer. */
export async function call(method, request) {
  return (await gather(method, request)).pop();
}
