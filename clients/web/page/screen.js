// A target's screen: it shows each view that arrives, plays the sounds, and sends what the user does.
//
// Inputs go in batches, one at a time and in order. A batch keeps its receipt when it is sent again, so it counts once
// even if the daemon dies between taking it and saying so.

import {KeyedList} from './dom.js';
import {ServerError, pause, post, postForLines, uniqueId} from './server.js';
import {makeWindow} from './window.js';

/**
 * @typedef {import('./window.js').Window} Window
 * @typedef {{format: number, receipts: string[], sounds: number[][], windows: Window[]}} View
 *
 * @typedef {object} Observer
 * @property {(view: View) => void} view
 * @property {(error: unknown) => void} outage No views come for now.
 * @property {(error: unknown) => void} refusal Some input is lost.
 */

const VIEW_FORMAT = 1;
const RETRY_DELAY = 400;
const MOST_RETRIES = 50;
const LARGEST_BATCH = 200;

class Speaker {
  constructor() {
    /** @type {AudioContext | null} */
    this.context = null;
    this.freeAt = 0;
    this.lastNumber = Infinity;  // What sounded before the first view is past.
  }

  /** A browser lets a page sound only after its user has done something. */
  allow() {
    if (!this.context) this.context = new AudioContext();
  }

  /** @param {number[][]} sounds The newest first. */
  play(sounds) {
    const context = this.context;
    for (const [number, hertz, milliseconds] of [...sounds].reverse()) {
      if (!context || number <= this.lastNumber) continue;
      const start = Math.max(context.currentTime, this.freeAt);
      this.freeAt = start + milliseconds / 1000;
      const tone = new OscillatorNode(context, {type: 'square', frequency: hertz});
      tone.connect(new GainNode(context, {gain: 0.04})).connect(context.destination);
      tone.start(start);
      tone.stop(this.freeAt);
    }
    this.lastNumber = sounds.length > 0 ? sounds[0][0] : 0;
  }
}

const speaker = new Speaker();
for (const gesture of ['pointerdown', 'keydown']) addEventListener(gesture, () => speaker.allow(), {once: true});

export class Screen {
  /** @param {HTMLElement} element @param {string} target @param {Observer} observer */
  constructor(element, target, observer) {
    this.element = element;
    this.target = encodeURIComponent(target);
    this.observer = observer;
    /** @type {View | null} */
    this.view = null;
    /** @type {string[]} */
    this.outbox = [];
    this.isSending = false;
    this.awaitedReceipt = '';
    this.lastWindow = 0;
    this.isClosed = false;
    this.watching = new AbortController();
    /** @type {KeyedList<import('./window.js').ShownWindow>} */
    this.windows = new KeyedList(element, ({window}) => `${window.number} ${window.form && window.form.id}`,
        ({window}) => makeWindow(window, (...input) => this.send(window.number, ...input)));
    speaker.lastNumber = Infinity;
    this.watch();
  }

  close() {
    this.isClosed = true;
    this.watching.abort();
    this.windows.show([]);
  }

  // A browser has only six connections to a server for all its tabs, so a hidden one lets go of its own.
  async watch() {
    const letGo = () => document.hidden && this.watching.abort();
    document.addEventListener('visibilitychange', letGo);
    for (; !this.isClosed; await pause(RETRY_DELAY)) {
      if (document.hidden) continue;
      this.watching = new AbortController();
      try {
        for await (const lines of postForLines(`screen/watch/${this.target}`, '', this.watching.signal)) {
          this.take(JSON.parse(lines[lines.length - 1]));
        }
      } catch (error) {
        if (!this.watching.signal.aborted) this.observer.outage(error);
      }
      speaker.lastNumber = Infinity;
    }
    document.removeEventListener('visibilitychange', letGo);
  }

  /** @param {View} view */
  take(view) {
    if (view.format > VIEW_FORMAT) throw new ServerError('this screen is too new for the page. Upgrade Cradle.', false);
    this.view = view;
    speaker.play(view.sounds);
    this.observer.view(view);
    this.show();
  }

  show() {
    if (!this.view || this.isClosed) return;
    const {windows, receipts} = this.view;
    // Input for a window that is no longer on top leaves no receipt.
    const isOnTop = windows.length > 0 && windows[0].number === this.lastWindow;
    if (receipts.includes(this.awaitedReceipt) || !isOnTop) this.awaitedReceipt = '';
    const isHeard = !this.isSending && this.awaitedReceipt === '';
    const takesFocus = this.element.contains(document.activeElement) || document.activeElement === document.body;
    this.windows.show(windows.map((window, depth) => ({
      window, isTop: depth === 0, settled: depth > 0 || (isHeard && !window.behind), takesFocus,
    })).reverse());
  }

  /** @param {number} window @param {string} kind */
  send(window, kind, first = 0, second = 0, text = '') {
    // The round trip through UTF-8 mends a half of a surrogate pair, which could not be encoded.
    const whole = new TextDecoder().decode(new TextEncoder().encode(text));
    this.outbox.push(`${kind} ${window} ${first} ${second} ${encodeURIComponent(whole)}`);
    this.lastWindow = window;
    if (!this.isSending) this.flush();
  }

  async flush() {
    this.isSending = true;
    while (this.outbox.length > 0) {
      const receipt = uniqueId();
      this.awaitedReceipt = receipt;
      try {
        await this.deliver([receipt, ...this.outbox.splice(0, LARGEST_BATCH)].join('\n'));
      } catch (error) {
        this.outbox = [];
        this.awaitedReceipt = '';
        this.observer.refusal(error);
      }
    }
    this.isSending = false;
    this.show();
  }

  /** @param {string} batch */
  async deliver(batch) {
    for (let retries = 0; ; ++retries) {
      try {
        return await post(`screen/input/${this.target}`, batch);
      } catch (error) {
        if (!(error instanceof ServerError && error.isPassing) || retries === MOST_RETRIES) throw error;
      }
      await pause(RETRY_DELAY);
    }
  }
}
