import {spawnSync} from 'node:child_process'
import {existsSync, readdirSync} from 'node:fs'
import fc from 'fast-check'
import {expect, test} from 'vitest'
import {shellScript} from '../../src/post-commands/shell-script.ts'
import {fillTemplate} from '../../src/post-commands/template.ts'
import {CONNECTION, stepFolder} from './steps.ts'

const PIECES = ['$(touch p)', '`touch p`', '${IFS}', '{db_password}', 'EOF', '功', 'a', ...`'"\\;&|<>()*#!~$ %`]
const names = fc.array(fc.constantFrom(...PIECES), {minLength: 1, maxLength: 6}).map((pieces) => pieces.join(''))

/** Each prints the name between angle brackets, on a line of its own. */
const PLACES = [
  `printf '<%s>\\n' {branch_name}`,
  `printf '%s\\n' "<{branch_name}>"`,
  `printf '%s\\n' '<{branch_name}>'`,
  `printf '%s\\n' "<$(printf %s {branch_name})>"`,
  `printf '%s\\n' "<$(printf %s "{branch_name}")>"`,
  `printf '%s\\n' "<\`printf %s '{branch_name}'\`>"`,
  `: "it's" \\' # don't {branch_name}\nprintf '<%s>\\n' {branch_name}`,
  `(x={branch_name}; printf '<%s>\\n' "$x")`,
  `cat <<EOF\n<{branch_name}>\nEOF`,
  `cat <<-'EOF' # it's\n\t<{branch_name}>\n\tEOF`,
  `: <<EOF\nit's\nEOF\nprintf '<%s>\\n' {branch_name}`,
]

test.each(['/bin/sh', '/bin/bash'].filter(existsSync))('any branch name stays text in %s', (shell) => {
  using project = stepFolder({decoy: ''})
  const property = fc.property(names, (branch) => {
    const {script, values} = shellScript(fillTemplate(PLACES.join('\n'), {branch, connection: CONNECTION}))
    const env = {PATH: process.env.PATH, HOME: project.folder, ...values}
    const stdio = ['ignore', 'pipe', 'inherit']
    const {stdout} = spawnSync(shell, ['-c', script], {cwd: project.folder, env, stdio, encoding: 'utf8'})
    expect(stdout).toBe(`<${branch}>\n`.repeat(PLACES.length))
    expect(readdirSync(project.folder)).toEqual(['decoy'])
  })
  fc.assert(property, {seed: 1, numRuns: 40})
})

test.each([
  `sh -c 'echo {branch_name}'`,
  `env A=1 bash -lc "echo {branch_name}"`,
  'eval echo {branch_name}',
  'echo "echo {branch_name}" | sh',
  'sh <<EOF\necho {branch_name}\nEOF',
])('%j would parse a value again, so it takes plain names only', async (command) => {
  using project = stepFolder()
  await expect(project.run([command], {branch: 'x;touch p'})).rejects.toThrow('would have a shell read them as code')
  expect(readdirSync(project.folder)).toEqual([])
  expect(() => shellScript(fillTemplate(command, {branch: 'feature/a-1', connection: CONNECTION}))).not.toThrow()
})
