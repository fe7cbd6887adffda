import {changes} from './model.ts'

const MOST_BRANCHES = 5

/** A random command that applies to the model, with what it should do. `gitBranch` is the one checked out. */
export function chooseOperation({random, model, gitBranch, newId, writeDump}, {alone}) {
  const names = Object.keys(model.branches)
  const any = random.pick(names)
  const child = random.pick(names.filter((name) => name !== 'main'))
  const unused = random.pick(names.filter((name) => name !== 'main' && name !== gitBranch))
  const snapshot = random.pick(Object.keys(model.snapshots))
  const hasRoom = names.length < MOST_BRANCHES
  const purge = random.chance(0.3) ? ['--purge'] : []
  const id = newId()
  const name = `feature/${id}`
  const pgbranch = (kind, args, change) => ({kind, file: 'pgbranch', args: [...args, '--json'], change})
  const checkout = (kind, args, change) => ({kind, file: 'git', args: ['checkout', ...args], change})

  const choices = [
    [alone && hasRoom && 3, () => checkout('hook, new branch', ['-b', name], changes.create(name, gitBranch))],
    [alone && 2, () => checkout('hook', ['-B', any], changes.nothing())],
    [hasRoom && 3, () => pgbranch('create', ['create', name, '--from', any, '--no-switch'], changes.create(name, any))],
    [child && 3, () => pgbranch('reset', ['reset', child, '--force', ...purge], changes.reset(child, purge[0]))],
    [unused && 4, () => pgbranch('delete', ['delete', unused, ...purge], changes.delete(unused, purge[0]))],
    [1, () => pgbranch('refresh', ['refresh', '--force', '--from', writeDump(id)], changes.refresh([id]))],
    // Beside another command, which step is the last one would be a matter of chance.
    [alone && model.undo.length > 0 && 3, () => pgbranch('undo', ['undo'], changes.undo())],
    [1, () => pgbranch('snapshot', ['snapshot', 'create', `s${id}`, '--branch', any], changes.snapshot(`s${id}`, any))],
    [
      snapshot && 1,
      () => pgbranch('restore', ['snapshot', 'restore', snapshot, '--branch', any], changes.restore(snapshot, any)),
    ],
  ]
  return random.pick(choices.flatMap(([weight, make]) => Array(weight || 0).fill(make)))()
}
