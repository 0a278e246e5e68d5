// The list of sessions and boards, with the state and the memory of each.

import {call, textOf, wordOf} from './daemon.js';
import {KeyedList, byId, make, setText} from './dom.js';
import {formatBytes} from './notices.js';

/**
 * @typedef {object} Target
 * @property {string} name With an @ for a board.
 * @property {string} state
 * @property {string} memory
 * @property {string[]} facts
 * @property {string} trouble
 * @property {string} [lastSession] Of a board: the one that it was last pushed from or pulled to.
 *
 * @typedef {import('./daemon.js').Message} Message
 */

const MOST_ROWS = 100;
const ROWS_WITHOUT_FILTER = 12;
const DEFAULT_HEAP = 64 * 1024 * 1024;

/** @param {Message} info @returns {Target} */
function describeSession(info) {
  const memory = formatBytes(Number(info.image_bytes));
  const limit = info.settings.board ? `for a ${info.settings.board}` :
      `of ${formatBytes(Number(info.settings.max_heap_bytes) || DEFAULT_HEAP)}`;
  return {
    name: info.target.session,
    state: wordOf(info.state),
    memory,
    facts: [wordOf(info.dialect), `version ${info.version}`, `${memory} ${limit}`],
    trouble: textOf(info.trouble),
  };
}

/**
 * What only a board can say, by its name. A board may be slow, so the list never waits for it.
 * @type {Map<string, Message>}
 */
const readings = new Map();
/** @type {Set<string>} */
const beingRead = new Set();

/** @param {string} device */
async function readBoard(device) {
  if (beingRead.has(device)) return;
  beingRead.add(device);
  try {
    const info = await call('Sessions/GetInfo', {device});
    readings.set(device, {...info, ...await call('Devices/Inspect', {device})});
  } catch (error) {
    readings.delete(device);
  }
  setTimeout(() => beingRead.delete(device), 1500);
}

/** @param {Message} device @returns {Target} */
function describeBoard(device) {
  if (device.online) readBoard(device.name);
  const reading = device.online && readings.get(device.name);
  const memory = reading ? formatBytes(reading.ram_used_bytes) : '';
  return {
    name: `@${device.name}`,
    state: reading ? wordOf(reading.state) : (device.online ? 'online' : 'offline'),
    memory,
    facts: [
      `${device.simulated ? 'simulated ' : ''}${device.board}`,
      ...reading ? [wordOf(reading.dialect), `${memory} of ${formatBytes(device.ram_bytes)} of RAM`] : [],
    ],
    trouble: textOf(device.trouble),
    lastSession: device.session,
  };
}

export async function fetchTargets() {
  /** @type {Target[]} */
  const targets = [];
  for (let more = true; more;) {
    const page = await call('Sessions/List', {after: targets.length > 0 ? targets[targets.length - 1].name : ''});
    targets.push(...page.sessions.map(describeSession));
    more = page.more;
  }
  // A token for a remote daemon may reach sessions and not the list of devices.
  const boards = await call('Devices/List', {}).catch(() => ({devices: []}));
  return targets.concat(boards.devices.map(describeBoard));
}

/** @param {string} name */
export function linkTo(name) {
  return `#${encodeURIComponent(name)}`;
}

export class TargetList {
  constructor() {
    /** @type {Target[]} */
    this.targets = [];
    this.selected = '';
    /** @type {(id: string) => KeyedList<Target>} */
    const rowsIn = id => new KeyedList(byId(id), target => target.name, target => this.makeRow(target));
    this.sessions = rowsIn('sessions');
    this.boards = rowsIn('boards');
    this.filter = /** @type {HTMLInputElement} */ (byId('filter'));
    this.filter.oninput = () => this.show(this.targets, this.selected);
    byId('targets').onkeydown = event => {
      const links = [...byId('targets').querySelectorAll('a')];
      const step = {ArrowUp: -1, ArrowDown: 1}[event.key];
      const next = step && links[links.findIndex(link => link === event.target) + step];
      if (next) next.focus();
      return !next;
    };
  }

  /** @param {Target} first */
  makeRow({name}) {
    const dot = make('span', {className: 'dot'});
    const memory = make('small');
    const element = make('a', {href: linkTo(name)}, dot, make('span', {}, name), memory);
    /** @param {Target} target */
    const update = target => {
      element.ariaCurrent = String(name === this.selected);
      element.dataset.state = dot.ariaLabel = element.title = target.state;
      setText(memory, target.memory || target.state);
    };
    dot.setAttribute('role', 'img');
    return {element, update};
  }

  /** @param {Target[]} targets @param {string} selected */
  show(targets, selected) {
    this.targets = targets;
    this.selected = selected;
    this.filter.hidden = targets.length <= ROWS_WITHOUT_FILTER && this.filter.value === '';
    const wanted = targets.filter(({name}) => name.toLowerCase().includes(this.filter.value.toLowerCase()));
    const sessions = wanted.filter(({name}) => !name.startsWith('@'));
    this.sessions.show(sessions.slice(0, MOST_ROWS));
    this.boards.show(wanted.slice(sessions.length));
    byId('more-sessions').hidden = sessions.length <= MOST_ROWS;
    setText(byId('more-sessions'), `and ${sessions.length - MOST_ROWS} more`);
    byId('no-boards').hidden = targets.some(({name}) => name.startsWith('@'));
  }

  focus() {
    const list = byId('targets');
    /** @type {HTMLElement} */ (list.querySelector('[aria-current=true]') || byId('new-session')).focus();
  }
}
