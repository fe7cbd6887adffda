import {rmSync} from 'node:fs'
import {isDeepStrictEqual} from 'node:util'
import {expect} from 'vitest'
import {upkeepDone} from '../support/local.ts'
import {addRepo} from '../support/repo.ts'
import {ENV_HEAD, expectNoOrphans, expectWholeEnvFile, observe, rowsAt} from './checks.ts'
import {FAULTS} from './faults.ts'
import {appearance, changes, initialModel, outcomes, withUndoExpired} from './model.ts'
import {chooseOperation} from './operations.ts'

/** What a command may say when another took its branch away first. */
const LOST_A_RACE = /"code": "BRANCH_NOT_FOUND"/

/** One project's life, from `init` to `destroy`. */
export class Episode {
  /** All that fit what has been seen. Commands that ran side by side may have left their undo steps in either order. */
  models = []
  gitBranch = 'main'
  #lastId = 0

  /** `durations` holds how long each kind of command took when undisturbed, and `tally` counts the faults that hit. */
  constructor({rig, random, durations, tally, log}) {
    Object.assign(this, {rig, random, durations, tally, log})
  }

  get model() {
    return this.models[0]
  }

  newId = () => ++this.#lastId

  writeDump = (id) => {
    this.repo.write(
      `dumps/${id}.sql`,
      `CREATE TABLE marks (id int PRIMARY KEY); INSERT INTO marks VALUES (${id});
       CREATE TABLE ballast (id int, body text STORAGE PLAIN);
       INSERT INTO ballast SELECT id, repeat(md5(id::text), 220) FROM generate_series(1, ${this.rig.ballastRows}) id;`,
    )
    return `dumps/${id}.sql`
  }

  async begin(fault) {
    const files = {'.pgbranch.yml': this.rig.config, '.gitignore': '.env\ndumps\n', '.env': ENV_HEAD}
    this.repo = await addRepo(this.rig.sandbox, 'repo', files)
    const args = ['init', 'shop', '--from', this.writeDump(0)]
    await this.#run([{kind: 'init', file: 'pgbranch', args}], fault)
    const listing = await this.repo.attempt('list', '--json')
    if (listing.failed) expect(listing.stdout).toContain('NOT_INITIALIZED')
    else expect(await rowsAt(await this.repo.url('main'), this.rig.ballastRows)).toEqual([0])

    if (listing.failed) await this.repo.pgbranch(...args)
    await this.repo.pgbranch('install-hooks')
    this.models = [initialModel([0])]
    await this.#expectBackToWork()
  }

  async step(fault) {
    await this.#write()
    const alone = !fault?.startsWith('side by side')
    const operations = Array.from({length: alone ? 1 : this.random.pick([2, 3])}, () => chooseOperation(this, {alone}))
    const results = await this.#run(operations, fault)

    const attempts = operations.map(({file, change}, index) => {
      const {failed, signal, stdout, stderr} = results[index]
      const mayFail = fault && (alone || signal || LOST_A_RACE.test(stdout))
      if (failed && !mayFail) throw new Error(`It failed for no reason: ${stdout}${stderr}`)
      return {change, certain: file === 'git' ? !fault : !failed} // Git succeeds whatever becomes of the hook.
    })
    this.models = this.models.flatMap((model) => outcomes(model, attempts))
    if (fault === 'full disk') {
      await upkeepDone(this.repo)
      this.models = this.models.flatMap(withUndoExpired)
    }
    expectWholeEnvFile(this.repo)
    await this.#expectSomeModel()

    const before = this.gitBranch
    this.gitBranch = (await this.repo.git('branch', '--show-current')).stdout
    if (!fault) return
    // The switch below makes the branch that the hook did not.
    if (!(this.gitBranch in this.model.branches)) this.models = this.models.map(changes.create(this.gitBranch, before))
    await this.#expectBackToWork()
  }

  async end() {
    await this.#expectBackToWork()
    await this.repo.pgbranch('destroy', '--force')
    await upkeepDone(this.repo)
    expect(await this.rig.remains()).toEqual([])
    rmSync(this.repo.folder, {recursive: true})
  }

  /** One row through `.env` and one elsewhere. Sometimes a branch is then stopped, so that cold ones are copied too. */
  async #write() {
    const other = this.random.pick(Object.keys(this.model.branches))
    const [first, second] = [this.newId(), this.newId()]
    await this.repo.appSql('INSERT INTO marks VALUES ($1)', [first])
    await this.repo.sql(other, 'INSERT INTO marks VALUES ($1)', [second])
    this.models = this.models.map(changes.write(this.gitBranch, first)).map(changes.write(other, second))
    if (this.random.chance(0.2)) await this.repo.attempt('stop', other)
  }

  async #run(operations, fault) {
    const [{kind}] = operations
    let commands
    const start = () => {
      commands = operations.map(({file, args}) => this.repo.run(file, args, {timeout: 120_000}))
      return commands
    }
    // The first fifth of a short command is Node starting.
    const moment = Math.round((0.2 + 0.8 * this.random.fraction()) * (this.durations[kind] ?? 400))
    const entry = `${operations.map(({file, args}) => `${file} ${args.join(' ')}`).join(' & ')}`
    this.log.push(fault ? `${entry} [${fault}, ${moment} ms]` : entry)

    const hit = fault ? await FAULTS[fault]({start, moment, rig: this.rig, random: this.random}) : void start()
    const results = await Promise.all(commands)
    expect(results.filter(({timedOut}) => timedOut)).toEqual([])
    if (!results[0].failed) this.durations[kind] = results[0].durationMs
    if (hit) this.tally.push({fault, kind})
    for (const {failed, stdout, stderr} of results)
      if (failed || /still points/.test(stderr)) this.log.push(`  ${stdout}${stderr}`)
    await this.rig.recovered()
    return results
  }

  async #expectSomeModel() {
    const seen = await observe(this.repo, this.rig)
    expect(this.models.map(appearance)).toContainEqual(seen)
    const fitting = this.models.filter((model) => isDeepStrictEqual(appearance(model), seen))
    this.models = [...new Map(fitting.map((model) => [JSON.stringify(model), model])).values()]
  }

  /** The next command needs no help, puts the application on the right data, and leaves nothing of the fault. */
  async #expectBackToWork() {
    await this.repo.pgbranch('switch', this.gitBranch)
    expectWholeEnvFile(this.repo)
    expect(await rowsAt(this.repo.envUrl(), this.rig.ballastRows)).toEqual(this.model.branches[this.gitBranch].rows)
    await expectNoOrphans(this.repo, this.rig)
  }
}
