import {chmodSync, linkSync, lstatSync, readFileSync, statSync, symlinkSync} from 'node:fs'
import {parse} from 'dotenv'
import fc from 'fast-check'
import {describe, expect, test} from 'vitest'
import {replaceInText} from '../../src/post-commands/replace.ts'
import {envStep, stepFolder, URL} from './steps.ts'

describe('a dotenv key', () => {
  test.each([
    [
      'TEST_DATABASE_URL=t\n# DATABASE_URL=c\nDATABASE_URL=o\n',
      'TEST_DATABASE_URL=t\n# DATABASE_URL=c\nDATABASE_URL=@\n',
    ],
    ['TEST_DATABASE_URL=t\n#DATABASE_URL=c\n', 'TEST_DATABASE_URL=t\n#DATABASE_URL=c\nDATABASE_URL=@\n'],
    ['export DATABASE_URL="old"\n', 'export DATABASE_URL="@"\n'],
    ["  DATABASE_URL = 'old' # mine\n", "  DATABASE_URL = '@' # mine\n"],
    ['DATABASE_URL=old  # mine\n', 'DATABASE_URL=@  # mine\n'],
    ['DATABASE_URL= # mine\nA=1', 'DATABASE_URL=@ # mine\nA=1'],
    ['DATABASE_URL=\nA=1\n', 'DATABASE_URL=@\nA=1\n'],
    ['DATABASE_URL=a\nDATABASE_URL="b"\n', 'DATABASE_URL=@\nDATABASE_URL="@"\n'],
    ['A=1\r\nDATABASE_URL=old\r\nB=2\r\n', 'A=1\r\nDATABASE_URL=@\r\nB=2\r\n'],
    ['A=1\r\nB=2', 'A=1\r\nB=2\r\nDATABASE_URL=@\r\n'],
    ['DATABASE_URL=old', 'DATABASE_URL=@'],
    ['NOTE="a\nDATABASE_URL=inside\n"\n', 'NOTE="a\nDATABASE_URL=inside\n"\nDATABASE_URL=@\n'],
    ['', 'DATABASE_URL=@\n'],
  ])('%j', async (before, after) => {
    using project = stepFolder({'.env': before})
    await project.run([envStep()])
    expect(project.read('.env')).toBe(after.replaceAll('@', URL))
    expect(parse(project.read('.env')).DATABASE_URL).toBe(URL)
  })

  test.each([
    ['UTF-8 with a mark', (text) => Buffer.from(`\uFEFF${text}`)],
    ['UTF-16 LE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le')],
    ['UTF-16 BE', (text) => Buffer.from(`\uFEFF${text}`, 'utf16le').swap16()],
    ['UTF-16 with no mark', (text) => Buffer.from(text, 'utf16le')],
    ['Windows-1252', (text) => Buffer.from(text, 'latin1')],
  ])('in %s', async (_, encode) => {
    using project = stepFolder({'.env': encode('DATABASE_URL=old\r\nCITY=Zürich\r\n')})
    await project.run([envStep()])
    expect(readFileSync(project.path('.env'))).toEqual(encode(`DATABASE_URL=${URL}\r\nCITY=Zürich\r\n`))
  })

  test.each(['$&', '$1', 'a#b', 'a b', 'a@b/c', "it's", "it's $1", 'say "x"', 'a\\nb', '$(x)`y`', '${HOME}'])(
    'gives a reader back %s',
    async (password) => {
      using project = stepFolder({'.env': 'A=old\nB="old"\n'})
      const steps = ['A', 'B', 'C'].map((key) => envStep(`${key}={db_password}`, {pattern: `${key}=.*`}))
      await project.run(steps, {connection: {password}})
      expect(parse(project.read('.env'))).toEqual({A: password, B: password, C: password})
    },
  )

  test.each(['DB=postgres.*', 'DB=\\S+', 'DB\\s*=.*', '(?i)db=.+', '(DB)=.*'])(
    'is not confused with a longer key or a comment by the pattern %s',
    async (pattern) => {
      const others = 'TEST_DB=postgres\n# DB=postgres\nexport TEST_DB=new\n'
      using project = stepFolder({'.env': `${others}export DB=postgres\n`, 'new.env': others})
      await project.run(['.env', 'new.env'].map((file) => envStep('DB=new', {pattern, file})))
      expect([project.read('.env'), project.read('new.env')]).toEqual([`${others}export DB=new\n`, `${others}DB=new\n`])
    },
  )

  test.each(['A=.*', 'A=[a-z]+'])('gets one dollar sign for $$ with the pattern %s', async (pattern) => {
    using project = stepFolder({'.env': ''})
    await project.run([envStep('A=$${HOST}', {pattern})])
    expect(project.read('.env')).toBe('A=${HOST}\n')
  })

  test('is refused when a shell that sources the file would run its value', async () => {
    using project = stepFolder({'.env': 'DATABASE_URL=old\n'})
    const running = project.run([envStep('DATABASE_URL={branch_name}')], {branch: "'$(touch p)"})
    await expect(running).rejects.toThrow('No kind of quote')
    expect(project.read('.env')).toBe('DATABASE_URL=old\n')
  })

  test('an edit changes no other byte', () => {
    const word = fc.stringMatching(/^[a-zé $#=:/@]{0,8}$/)
    const line = fc.oneof(
      fc.constantFrom('', '  ', '# KEY=x', 'MY_KEY=x', 'KEY_2=x', 'key=x', 'M="a\nKEY=b\n"', "N='KEY=b'"),
      word.map((text) => `OTHER=${text}`),
    )
    const lines = fc.array(line, {maxLength: 4})
    const style = fc.constantFrom(['KEY=', ''], ['export KEY = ', ' # note'], ['\tKEY=', '  '])
    const ends = fc.constantFrom('\n', '\r\n')
    const property = fc.property(lines, lines, style, ends, word, (above, below, [head, tail], end, value) => {
      const [before, after] = [[...above, head].join(end), [tail, ...below].join(end)]
      const replacement = [{text: 'KEY='}, {text: value, variable: 'db_password'}, {text: ''}]
      const edited = replaceInText(`${before}old${after}`, {pattern: [{text: 'KEY=.*'}], replacement, isDotenv: true})
      expect([`${before}${value}${after}`, `${before}'${value}'${after}`]).toContain(edited)
      expect(parse(edited)).toEqual({...parse(`${before}old${after}`), KEY: value})
    })
    fc.assert(property, {seed: 1, numRuns: 500})
  })
})

describe('a regular expression', () => {
  test.each([
    ['(port): \\d+', '$1: {db_port}', 'port: 1\r\nport: 2\r\n', 'port: 5544\r\nport: 5544\r\n'],
    ['(?P<key>port): .*', '${key}: ${PORT}{db_port}', 'port: 1\n', 'port: ${PORT}5544\n'],
    ['(?i)^NAME: .*$', 'name: {branch_name}', 'x\nname: a\n', 'x\nname: a.$1$&\n'],
    ['{branch_name}', 'found', 'ax$1$& a.$1$&', 'ax$1$& found'],
    ['x{2}', '$$', 'xx', '$'],
    ['url: .*', 'url: x', 'a: 1', 'a: 1\nurl: x\n'],
  ])('%s becomes %s', async (pattern, replacement, before, after) => {
    using project = stepFolder({'db.yml': before})
    await project.run([envStep(replacement, {file: 'db.yml', pattern})], {branch: 'a.$1$&'})
    expect(project.read('db.yml')).toBe(after)
  })

  test('without create_if_missing, no match is a warning and no file an error', async () => {
    using project = stepFolder({'.env': 'A=1\n'})
    await project.run([envStep(undefined, {create_if_missing: false})])
    expect(project.read('.env')).toBe('A=1\n')
    expect(project.messages).toEqual([expect.stringContaining('Nothing in .env matches')])
    await expect(project.run([envStep(undefined, {create_if_missing: false, file: 'no'})])).rejects.toThrow(
      'does not exist',
    )
  })
})

describe('the file', () => {
  test('keeps its links and its mode', async () => {
    using project = stepFolder({real: 'A=1\n', '.env.hard': ''})
    chmodSync(project.path('real'), 0o640)
    symlinkSync('real', project.path('.env'))
    linkSync(project.path('.env.hard'), project.path('twin'))
    await project.run([envStep(), envStep(undefined, {file: '.env.hard'})])
    expect(lstatSync(project.path('.env')).isSymbolicLink()).toBe(true)
    expect(statSync(project.path('real')).mode & 0o777).toBe(0o640)
    expect([project.read('real'), project.read('twin')]).toEqual([
      `A=1\nDATABASE_URL=${URL}\n`,
      `DATABASE_URL=${URL}\n`,
    ])
  })

  test('is private when new, and not written when unchanged', async () => {
    using project = stepFolder()
    await project.run([envStep()])
    const {mode, ino, mtimeMs} = statSync(project.path('.env'))
    expect(mode & 0o777).toBe(0o600)
    expect(await project.run([envStep()])).toEqual({changedFiles: []})
    expect(statSync(project.path('.env'))).toMatchObject({ino, mtimeMs})
  })

  test('is kept as it was before its first change', async () => {
    using project = stepFolder({'.env': 'DATABASE_URL=mine\n'})
    await project.run([envStep()])
    await project.run([envStep()], {connection: {port: 1}})
    expect(project.messages).toHaveLength(1)
    expect(readFileSync(project.messages[0].split(' is kept at ')[1], 'utf8')).toBe('DATABASE_URL=mine\n')
  })
})
