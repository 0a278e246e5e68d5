// A target's versions, newest first, each with the way back to it.

import {fork, rollBack} from './actions.js';
import {gather, targetOf, textOf} from './daemon.js';
import {KeyedList, button, byId, make} from './dom.js';

/** @typedef {import('./daemon.js').Message} Message */

const PAGE = 50;

/** @param {string} microseconds */
function makeTime(microseconds) {
  const time = new Date(Number(microseconds) / 1000);
  const isToday = time.toDateString() === new Date().toDateString();
  return make('time', {title: time.toLocaleString()}, isToday ? time.toLocaleTimeString() : time.toLocaleDateString());
}

/** @param {string} name @param {Message} entry */
function makeVersion(name, entry) {
  const back = button('Roll back', () => rollBack(name, entry.version), 'quiet roll-back');
  const tags = entry.tags.map((/** @type {string} */ tag) => make('span', {className: 'tag'}, tag));
  return make('li', {},
      make('b', {}, entry.version),
      make('div', {},
          make('small', {}, make('span', {}, entry.origin), makeTime(entry.time), ...tags),
          make('code', {}, textOf(entry.source)),
          make('code', {className: 'value'}, textOf(entry.result))),
      name.startsWith('@') ? '' : back,
      button('Fork', () => fork(name, entry.version), 'quiet'));
}

export class History {
  constructor() {
    this.name = '';
    this.most = PAGE;
    /** @type {KeyedList<Message>} */
    this.rows = new KeyedList(byId('versions'), entry => JSON.stringify([entry.version, entry.tags]),
        entry => ({element: makeVersion(this.name, entry)}));
    byId('older').onclick = () => {
      this.most += 4 * PAGE;
      this.refresh();
    };
  }

  /** @param {string} name */
  open(name) {
    this.name = name;
    this.most = PAGE;
    this.rows.show([]);
  }

  async refresh() {
    const name = this.name;
    // A board that was never pushed to or pulled from has no history, and an outage is reported elsewhere.
    const entries = await gather('History/Log', {target: targetOf(name), most: this.most}).catch(() => null);
    if (!entries || name !== this.name) return;
    this.rows.show(entries);
    byId('older').hidden = entries.length < this.most;
  }
}
