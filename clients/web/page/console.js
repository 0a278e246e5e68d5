// The console's page. The part of the address after # names the target that is open.

import {actionsFor, newSession} from './actions.js';
import {bytesOf, call} from './daemon.js';
import {KeyedList, button, byId, setText} from './dom.js';
import {History} from './history.js';
import {complain, download} from './notices.js';
import {Repl} from './repl.js';
import {Screen} from './screen.js';
import {pause, sentenceFor} from './server.js';
import {TargetList, fetchTargets, linkTo} from './targets.js';

/**
 * @typedef {import('./targets.js').Target} Target
 * @typedef {import('./actions.js').Action} Action
 */

const REFRESH_PERIOD = 1000;

const list = new TargetList();
const repl = new Repl(refresh);
const versions = new History();
/** @type {KeyedList<Action>} */
const actions = new KeyedList(byId('actions'), ({label}) => label, action => ({
  element: button(action.label, () => Promise.resolve(action.run()).catch(complain).then(refresh)),
  update(now) { action = now; },
}));

/** @type {Target | undefined} */
let current;
/** @type {Screen | null} */
let screen = null;
let refreshes = 0;

// ---- The screen

function topWindow() {
  return screen && screen.view ? screen.view.windows[0] : undefined;
}

function showScreenState() {
  const top = topWindow();
  const isPaused = current !== undefined && current.state === 'paused';
  byId('display').hidden = !top || !(top.form || top.canvas || top.listening);
  byId('screen').inert = isPaused;
  byId('save-png').hidden = !top || !top.canvas;
  setText(byId('screen-note'), isPaused ? 'Paused. Resume the session to use it.' : '');
}

/** @param {string} name */
function openScreen(name) {
  if (screen) screen.close();
  screen = name === '' || name.startsWith('@') ? null : new Screen(byId('screen'), name, {
    view: showScreenState,
    outage() {},  // The next refresh reports it.
    refusal: complain,
  });
}

// ---- The target that is open

/** @param {Target | undefined} target */
function open(target) {
  const name = target ? target.name : '';
  document.title = target ? `${name} · Cradle` : 'Cradle';
  openScreen(name);
  versions.open(name);
  repl.open(name, target !== undefined && ['running', 'waiting', 'paused'].includes(target.state));
  if (!byId('targets').contains(document.activeElement)) repl.editor.focus();
}

/** @param {Target[]} targets */
function show(targets) {
  if (location.hash === '' && targets.length > 0) history.replaceState(null, '', linkTo(targets[0].name));
  const before = current;
  current = targets.find(({name}) => linkTo(name) === location.hash);
  list.show(targets, current ? current.name : '');
  byId('welcome').hidden = current !== undefined;
  byId('target').hidden = current === undefined;
  if ((before && before.name) !== (current && current.name)) open(current);
  showScreenState();
  if (!current) return;
  setText(byId('name'), current.name);
  setText(byId('state'), current.state);
  byId('state').dataset.state = current.state;
  setText(byId('facts'), current.facts.join(' · '));
  setText(byId('trouble'), sentenceFor(current.trouble));
  actions.show(actionsFor(current, targets));
  if (!byId('history').hidden) versions.refresh();
}

async function refresh() {
  const mine = ++refreshes;
  try {
    const targets = await fetchTargets();
    if (mine !== refreshes) return;
    byId('outage').hidden = true;
    show(targets);
  } catch (error) {
    setText(byId('outage-text'), sentenceFor(error));
    byId('outage').hidden = false;
  }
}

// ---- Tabs and keys

/** @param {string} chosen */
function chooseTab(chosen) {
  for (const id of ['repl', 'history']) {
    byId(id).hidden = id !== chosen;
    byId(`${id}-tab`).ariaSelected = String(id === chosen);
  }
  if (chosen === 'history' && current) versions.refresh();
  (chosen === 'repl' ? repl.editor : byId('history-tab')).focus();
}

/**
 * With Alt.
 * @type {Record<string, () => void>}
 */
const SHORTCUTS = {
  1: () => list.focus(),
  2: () => chooseTab('repl'),
  3: () => chooseTab('history'),
  4: () => byId('screen').lastElementChild && /** @type {HTMLElement} */ (byId('screen').lastElementChild).focus(),
};

addEventListener('keydown', event => {
  if (!event.altKey || event.ctrlKey || !SHORTCUTS[event.key]) return;
  event.preventDefault();
  SHORTCUTS[event.key]();
});

async function start() {
  for (const id of ['repl', 'history']) byId(`${id}-tab`).onclick = () => chooseTab(id);
  byId('new-session').onclick = byId('first-session').onclick = newSession;
  byId('reconnect').onclick = () => call('Daemon/Ping', {}).catch(complain).then(refresh);
  byId('save-png').onclick = () => {
    const top = topWindow();
    if (current && top && top.canvas) download(`${current.name}.png`, [bytesOf(top.canvas)]);
  };
  addEventListener('hashchange', refresh);
  chooseTab('repl');
  for (; ; await pause(REFRESH_PERIOD)) {
    if (!document.hidden) await refresh();
  }
}

start();
