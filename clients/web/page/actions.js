// What can be done to a session or a board with a button.

import {bytesOf, call, gather, targetOf, wordOf} from './daemon.js';
import {make} from './dom.js';
import {ask, choiceField, download, formatBytes, nameField, tell} from './notices.js';
import {linkTo} from './targets.js';

/**
 * @typedef {import('./targets.js').Target} Target
 * @typedef {{label: string, run: () => unknown}} Action
 */

export function newSession() {
  const name = nameField('');
  const dialect = choiceField(['r7rs', 'lispme']);
  ask({title: 'New session', fields: {Name: name, Dialect: dialect}, verb: 'Create'}, async () => {
    await call('Sessions/Create', {session: name.value, dialect: `DIALECT_${dialect.value.toUpperCase()}`});
    location.hash = linkTo(name.value);
  });
}

/** @param {string} name @param {string} version */
export function fork(name, version) {
  const session = nameField(`${name.replace('@', '')}-${version}`);
  const text = 'The new session starts as a copy of that version. What ran then is paused.';
  ask({title: `Fork version ${version}`, text, fields: {Name: session}, verb: 'Fork'}, async () => {
    await call('History/Fork', {from: {target: targetOf(name), version}, session: session.value});
    location.hash = linkTo(session.value);
  });
}

/** @param {string} name @param {string} version */
export function rollBack(name, version) {
  const text = 'A copy of it becomes the newest version, so nothing is lost. What ran then is paused.';
  ask({title: `Roll back to version ${version}`, text, verb: 'Roll back'}, async () => {
    const info = await call('History/Rollback', {target: targetOf(name), version});
    tell(`Rolled back. To undo that, roll back to version ${info.version - 1}.`);
  });
}

/** @param {'Push' | 'Pull'} verb @param {string} session @param {string} board @param {boolean} force */
async function transfer(verb, session, board, force) {
  const {report} = await call(`Devices/${verb}`, {device: board.slice(1), session, force});
  const done = verb === 'Push' ? `Pushed ${session} to ${board}` : `Pulled ${board} into ${report.session}`;
  tell(wordOf(report.action) === 'none' ? 'Both are the same already.' :
      `${done}: ${formatBytes(Number(report.wire_bytes))} crossed the line.`);
}

const FORCE = 'Replace its changes; they stay in the history';

/** @param {Target} session @param {Target[]} boards */
function push({name}, boards) {
  const board = choiceField(boards.map(each => each.name));
  board.value = (boards.find(each => each.lastSession === name) || boards[0]).name;
  const force = make('input', {type: 'checkbox'});
  const text = 'The board runs it from then on, and the session is paused.';
  ask({title: `Push ${name}`, text, fields: {Board: board, [FORCE]: force}, verb: 'Push'},
      () => transfer('Push', name, board.value, force.checked));
}

/** @param {Target} board */
function pull({name, lastSession}) {
  const session = nameField(lastSession || name.slice(1));
  const force = make('input', {type: 'checkbox'});
  const text = 'The session gets a paused copy, and the board goes on.';
  ask({title: `Pull ${name}`, text, fields: {Session: session, [FORCE]: force}, verb: 'Pull'},
      () => transfer('Pull', session.value, name, force.checked));
}

/** @param {string} name */
async function backUp(name) {
  const fileName = `${name.replace('@', '')}.cradle`;
  tell(`Reading ${name}…`);
  const answers = await gather(name.startsWith('@') ? 'Devices/Backup' : 'Sessions/Export', targetOf(name));
  download(fileName, answers.map(answer => bytesOf(answer.data)));
  tell(`Backed up as ${fileName}.`);
}

/** @param {Target} target @param {Target[]} all @returns {Action[]} Those that make sense now. */
export function actionsFor(target, all) {
  const {name, state} = target;
  if (state === 'offline') return [];
  const isBoard = name.startsWith('@');
  const boards = all.filter(each => each.name.startsWith('@') && each.state !== 'offline');
  const isBusy = state === 'running' || state === 'waiting';
  /** @type {[boolean, string, () => unknown][]} */
  const actions = [
    [isBusy, 'Pause', () => call('Sessions/Pause', targetOf(name))],
    [state === 'paused', 'Resume', () => call('Sessions/Resume', targetOf(name))],
    [isBusy || state === 'paused', 'Interrupt', () => call('Sessions/Interrupt', {target: targetOf(name)})],
    [!isBoard && boards.length > 0, 'Push…', () => push(target, boards)],
    [isBoard, 'Pull…', () => pull(target)],
    [true, 'Back up', () => backUp(name)],
  ];
  return actions.filter(([applies]) => applies).map(([, label, run]) => ({label, run}));
}
