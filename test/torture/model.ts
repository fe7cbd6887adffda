// What the databases should hold, worked out without the product. A model is never changed in place, and a change
// that cannot apply gives `undefined`. No name is used twice, so a name identifies a branch.

export const initialModel = (rows) => ({branches: {main: {rows, ancestors: []}}, snapshots: {}, undo: []})

const withBranch = (model, name, branch) => ({...model, branches: {...model.branches, [name]: branch}})

const remember = (model, name, purge) => (purge ? model.undo : [...model.undo, {name, branch: model.branches[name]}])

const replaceRows = (model, name, rows, purge) =>
  model.branches[name] && {
    ...withBranch(model, name, {...model.branches[name], rows}),
    undo: remember(model, name, purge),
  }

export const changes = {
  nothing: () => (model) => model,
  write: (name, row) => (model) =>
    withBranch(model, name, {...model.branches[name], rows: [...model.branches[name].rows, row]}),
  create: (name, parent) => (model) =>
    model.branches[parent] &&
    withBranch(model, name, {
      rows: model.branches[parent].rows,
      ancestors: [parent, ...model.branches[parent].ancestors],
    }),
  reset: (name, purge) => (model) => {
    const parent = model.branches[name]?.ancestors.find((ancestor) => ancestor in model.branches)
    return parent && replaceRows(model, name, model.branches[parent].rows, purge)
  },
  delete: (name, purge) => (model) => {
    const {[name]: gone, ...branches} = model.branches
    return gone && {...model, branches, undo: remember(model, name, purge)}
  },
  refresh: (rows) => (model) => replaceRows(model, 'main', rows, false),
  snapshot: (snapshot, name) => (model) =>
    model.branches[name] && {...model, snapshots: {...model.snapshots, [snapshot]: model.branches[name].rows}},
  restore: (snapshot, name) => (model) => replaceRows(model, name, model.snapshots[snapshot], false),
  undo: () => (model) => {
    const step = model.undo.at(-1)
    return step && {...withBranch(model, step.name, step.branch), undo: model.undo.slice(0, -1)}
  },
}

/** What can be seen of a model from outside. */
export function appearance({branches, snapshots, undo}) {
  const rows = Object.fromEntries(Object.entries(branches).map(([name, branch]) => [name, branch.rows]))
  return {rows, snapshots: Object.keys(snapshots).sort(), undoSteps: undo.length}
}

/** Every model that some order of the changes leads to. One that is not `certain` may also not have happened. */
export function outcomes(model, attempts) {
  if (attempts.length === 0) return [model]
  return attempts.flatMap((attempt) => {
    const others = attempts.filter((other) => other !== attempt)
    const next = [attempt.change(model), attempt.certain ? undefined : model]
    return next.flatMap((each) => (each ? outcomes(each, others) : []))
  })
}

/** A disk that is short of space may cost the oldest undo steps. */
export const withUndoExpired = (model) =>
  [...Array(model.undo.length + 1).keys()].map((lost) => ({...model, undo: model.undo.slice(lost)}))
