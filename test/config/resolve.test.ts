import fc from 'fast-check'
import {describe, expect, test} from 'vitest'
import {displayConfig} from '../../src/config/display.ts'
import {PgbranchError} from '../../src/support/errors.ts'
import {configOf} from './config-of.ts'

test.each(['', '# nothing\n', '---\n', 'git:\nbehavior: ~\nbackends:\npost_commands:\n'])(
  '%j gives the defaults',
  (yaml) => {
    expect(configOf(yaml).config).toMatchObject({
      git: {auto_create_on_branch: true, auto_switch_on_branch: true, exclude_branches: ['main', 'master']},
      behavior: {auto_cleanup: false, max_branches: 10, idle_timeout: 900_000, undo_retention: 86_400_000},
      backends: [],
      post_commands: [],
      explicit_database_keys: [],
    })
  },
)

test('values are read as they were meant', () => {
  const {config, warnings} = configOf(`
    x-step: &step {continue_on_error: On}
    git: {auto_create_on_branch: No, main_branch: 1.10, exclude_branches: develop, branch_filter_regex: (?i)^f}
    behavior: {naming_strategy: Suffix, idle_timeout: 5, undo_retention: off, auto_cleanup: YES}
    database: {port: "5433", password: 0123}
    backend: {type: Docker, local: {settings: {fsync: on}}}
    post_commands: [{<<: *step, command: a}, b]`)
  expect(warnings).toEqual([])
  expect(config).toMatchObject({
    git: {
      auto_create_on_branch: false,
      main_branch: '1.10',
      exclude_branches: ['develop'],
      auto_create_branch_filter: '(?i)^f',
    },
    behavior: {naming_strategy: 'suffix', idle_timeout: 300_000, undo_retention: 0, auto_cleanup: true},
    database: {port: 5433, password: '0123'},
    explicit_database_keys: ['port', 'password'],
    backends: [{type: 'local', local: {runtime: 'docker', settings: {fsync: 'on'}}}],
    post_commands: [
      {command: 'a', continue_on_error: true},
      {command: 'b', continue_on_error: false},
    ],
  })
})

test('the environment outranks the local file, and that the project file', () => {
  const {config} = configOf(
    'database: {host: a, user: a, port: 1}\ndisabled_branches: [a]\nbackends: [{name: x, local: {image: i}}]',
    {
      local:
        'database: {host: b, user: b}\ndisabled_branches: [b]\nbackends: [{name: x, local: {data_root: /d}}, {name: y}]',
      env: {PGBRANCH_DATABASE_HOST: 'c'},
    },
  )
  expect(config).toMatchObject({
    database: {host: 'c', user: 'b', port: 1},
    disabled_branches: ['b'],
    backends: [{name: 'x', local: {image: 'i', data_root: '/d'}}, {name: 'y'}],
  })
})

test.each([
  ['DISABLED', 'On', {disabled: true}],
  ['SKIP_HOOKS', 'YES', {skip_hooks: true}],
  ['CURRENT_BRANCH_DISABLED', '1', {current_branch_disabled: true}],
  ['AUTO_CREATE', 'off', {git: {auto_create_on_branch: false}}],
  ['AUTO_SWITCH', '0', {git: {auto_switch_on_branch: false}}],
  ['BRANCH_FILTER_REGEX', '^a,b', {git: {auto_create_branch_filter: '^a,b'}}],
  ['DISABLED_BRANCHES', 'main, release/*,', {disabled_branches: ['main', 'release/*']}],
  ['DATABASE_PORT', '6000', {database: {port: 6000}}],
  ['DATABASE_USER', 'u', {database: {user: 'u'}}],
  ['DATABASE_PASSWORD', '${KEPT}', {database: {password: '${KEPT}'}}],
  ['DATABASE_PREFIX', 'p', {database: {database_prefix: 'p'}}],
  ['ZFS_DATASET', 'tank/a', {zfs_dataset: 'tank/a'}],
  ['PORT_RANGE_START', '7000', {port_range_start: 7000, backends: [{local: {port_range_start: 7000}}]}],
])('PGBRANCH_%s=%s', (name, value, expected) => {
  const env = {[`PGBRANCH_${name}`]: value}
  expect(configOf('backend: {local: {port_range_start: 1}}', {env}).config).toMatchObject(expected)
})

describe('${VAR}', () => {
  const yaml = `database: {port: "\${PORT}", user: "\${WHO:-me}", host: "$\${HOST}"}
backends: [{name: a}, {name: b, type: neon, neon: {api_key: "\${KEY}"}}]
post_commands: ["echo \${PORT}"]`

  test('comes from the environment, except in post-commands', () => {
    expect(configOf(yaml, {env: {PORT: '6001', KEY: 'k'}}).config).toMatchObject({
      database: {port: 6001, user: 'me', host: '${HOST}'},
      backends: [{}, {neon: {api_key: 'k'}}],
      post_commands: [{command: 'echo ${PORT}'}],
    })
  })

  test('that is unset fails only where the value is read', () => {
    const resolved = configOf(yaml)
    expect(resolved.config.backends.map(({type}) => type)).toEqual(['local', 'neon'])
    expect(() => resolved.config.backends[1].neon.api_key).toThrow(
      '.pgbranch.yml:2: backends[1].neon.api_key needs KEY',
    )
    expect(displayConfig(resolved).backends[1].neon.api_key).toBe('${KEY}')
  })
})

test('all mistakes are reported together, with file and line', () => {
  const yaml =
    'git:\n  auto_create_on_branch: maybe\n  branch_filter_regex: "("\npost_commands:\n  - comand: x\n  - {command: a, environment: [A=1]}\nworktree: 3'
  const options = {local: '\ndatabase:\n  port: 70000', env: {PGBRANCH_SKIP_HOOKS: 'perhaps'}}
  expect(() => configOf(yaml, options)).toThrowErrorMatchingInlineSnapshot(`
    [PgbranchError: The configuration is not valid:
      .pgbranch.local.yml:3: database.port must be a whole number from 1 to 65535
      .pgbranch.yml:2: git.auto_create_on_branch must be true or false
      .pgbranch.yml:3: git.auto_create_branch_filter must be a regular expression
      .pgbranch.yml:5: post_commands[0].command is missing
      .pgbranch.yml:5: unknown key post_commands[0].comand. Did you mean command?
      .pgbranch.yml:6: post_commands[1].environment must hold "key: value" lines, not a list
      .pgbranch.yml:7: worktree must hold "key: value" lines
      PGBRANCH_SKIP_HOOKS: must be true or false]
  `)
})

test('an unknown key is a warning with the nearest known one', () => {
  expect(configOf('behaviour: {}\nbackends:\n  - local: {imag: x}').warnings).toEqual([
    '.pgbranch.yml:1: unknown key behaviour. Did you mean behavior?',
    '.pgbranch.yml:3: unknown key backends[0].local.imag. Did you mean image?',
  ])
})

test.each([
  ['git:\n\tmain_branch: a', /yml:2: Tabs/],
  ['disabled: no\ndisabled: yes', /yml:2: Map keys must be unique/],
  ['disabled_branches: [*-wip]', /must be quoted/],
  ['git:\n<<<<<<< HEAD\n  main_branch: a\n=======\n>>>>>>> b', /yml:2: a merge conflict/],
  ['disabled: no\n---\n', /yml:2: a second YAML document/],
  ['- a', /must hold "key: value" lines/],
  ['git: [a]', /git must hold "key: value" lines/],
  ['a: &a [*a]', /the limit is/],
  ['backends: [{name: a}, {name: a}]', /"a" is taken/],
  ['post_commands:\n  - echo ready: yes', /yml:2: .*command is missing/],
])('%j is refused', (yaml, message) => {
  expect(() => configOf(yaml)).toThrow(message)
})

test("a database is shown without other backends' defaults", () => {
  const {backends} = displayConfig(configOf('backends: [{name: a}, {name: b, type: xata, neon: {project_id: p}}]'))
  expect(backends.map((entry) => ['neon', 'dblab', 'xata'].filter((type) => type in entry))).toEqual([
    [],
    ['neon', 'xata'],
  ])
})

test('secrets are masked', () => {
  const shown = displayConfig(
    configOf(
      `database: {password: hunter2}
backends: [{name: a, type: dblab, dblab: {auth_token: "\${T}"}}]
seed: {from: "postgres://u:hunter2@h/d?password=hunter2"}
post_commands: [{command: "psql postgres://u:hunter2@h", environment: {API_KEY: hunter2}}]`,
      {env: {T: 'hunter2'}},
    ),
  )
  expect(JSON.stringify(shown)).not.toContain('hunter2')
  expect(shown).toMatchObject({database: {password: '********'}, behavior: {idle_timeout: '15m'}})
})

test('any document gives a configuration or an error of ours', () => {
  const key = fc.constantFrom(
    'git',
    'backend',
    'backends',
    'name',
    'type',
    'local',
    'database',
    'port',
    'post_commands',
    'action',
    'command',
    'auth',
    'methods',
    '__proto__',
    'constructor',
  )
  const {value} = fc.letrec((tie) => ({
    value: fc.oneof(
      {maxDepth: 3},
      fc.constantFrom('a', 1, null, '${X}', 'replace'),
      fc.array(tie('value'), {maxLength: 2}),
      fc.dictionary(key, tie('value'), {maxKeys: 3}),
    ),
  }))
  const property = fc.property(fc.dictionary(key, value, {maxKeys: 2}), (document) => {
    try {
      expect(displayConfig(configOf(JSON.stringify(document)))).toHaveProperty('behavior')
    } catch (error) {
      if (!(error instanceof PgbranchError)) throw error
    }
  })
  fc.assert(property, {seed: 1, numRuns: 400})
})
