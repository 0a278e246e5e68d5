// One evaluation in the transcript: its source, its output as it comes, and how it ended.

import {bytesOf, call, stream, targetOf, wordOf} from './daemon.js';
import {button, make} from './dom.js';
import {complain, formatBytes} from './notices.js';
import {sentenceFor} from './server.js';

/** @typedef {import('./daemon.js').Message} Message */

const KEPT_CHARACTERS = 200000;
// Each takes one of the six connections that a browser has to a server.
const MOST_FOLLOWED = 2;

/**
 * The oldest first.
 * @type {Evaluation[]}
 */
const followed = [];

/** @type {Record<string, string>} */
const ENDINGS = {interrupted: 'Interrupted.', timed_out: 'Timed out.', exited: 'Exited.'};

export class Evaluation {
  /** @param {string} name @param {string} source Empty if it is not known. @param {() => void} changed */
  constructor(name, source, changed) {
    this.target = targetOf(name);
    this.changed = changed;
    this.number = 0;
    this.hasEnded = false;
    this.characters = 0;
    this.following = new AbortController();
    this.output = make('pre', {className: 'output'});
    this.status = make('p', {className: 'status'});
    this.element = make('article', {}, make('pre', {className: 'source'}, source), this.output, this.status);
  }

  interrupt() {
    if (this.number === 0) return;
    call('Sessions/Interrupt', {target: this.target, evaluation: this.number}).catch(complain);
  }

  attach() {
    return this.follow('Sessions/Attach', {evaluation: this.number});
  }

  /** @param {string} method @param {Message} request */
  async follow(method, request) {
    if (followed.push(this) > MOST_FOLLOWED) followed[followed.length - 1 - MOST_FOLLOWED].following.abort();
    this.following = new AbortController();
    this.status.replaceChildren(make('span', {className: 'going'}, 'Not ended yet',
        button('Interrupt', () => this.interrupt(), 'quiet')));
    /** @type {Record<string, TextDecoder>} */
    const decoders = {};
    try {
      for await (const event of stream(method, {target: this.target, ...request}, this.following.signal)) {
        this.take(event, decoders);
        this.changed();
      }
    } catch (error) {
      this.status.replaceChildren(this.following.signal.aborted ? 'It goes on.' : sentenceFor(error));
      if (this.number !== 0) this.status.append(button('Follow', () => this.attach(), 'quiet'));
    }
    followed.splice(followed.indexOf(this), 1);
    this.changed();
  }

  /** @param {Message} event @param {Record<string, TextDecoder>} decoders A piece may end within a character. */
  take(event, decoders) {
    if (event.started) {
      this.number = event.started;
      this.output.replaceChildren();
      this.characters = 0;
    } else if (event.text) {
      const channel = wordOf(event.text.channel);
      decoders[channel] = decoders[channel] || new TextDecoder();
      this.write(channel, decoders[channel].decode(bytesOf(event.text.data), {stream: true}));
    } else if (event.dropped_bytes) {
      this.write('gap', `${formatBytes(Number(event.dropped_bytes))} of output is missing here.`);
    } else if (event.ended) {
      this.hasEnded = true;
      this.status.textContent = ENDINGS[wordOf(event.ended.ending)] || '';
    }
  }

  /** @param {string} channel @param {string} text */
  write(channel, text) {
    const last = this.output.lastElementChild;
    const goesOn = last && last.className === channel;
    const part = goesOn ? last : this.output.appendChild(make('span', {className: channel}));
    const kept = text.slice(-KEPT_CHARACTERS);
    part.append(kept);
    this.characters += kept.length;
    if (kept !== text || this.characters > KEPT_CHARACTERS) this.output.dataset.cut = 'Earlier output is not shown.';
    while (this.characters > KEPT_CHARACTERS) {
      const oldest = /** @type {Element} */ (this.output.firstElementChild);
      this.characters -= /** @type {Text} */ (oldest.firstChild).length;
      (oldest.childNodes.length > 1 ? oldest.childNodes[0] : oldest).remove();
    }
  }
}
