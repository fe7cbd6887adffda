import {beforeAll, describe, expect, test} from 'vitest'
import {LOGGING_CONFIG, useHookedRepo} from '../support/hooked-repo.ts'

const repo = await useHookedRepo()
const outcome = () => [repo.envBranch(), repo.takeSteps()]

// main is one commit past the tag `base`.
beforeAll(async () => {
  await repo.git('tag', 'base')
  await repo.quietCommit({'app/file': 'main\n'})
  await repo.pgbranch('create', 'feature', '--no-switch')
})

/** Puts `feature` at `base`, with a commit of these changes if there are any, and goes back to main. */
async function arrangeFeature(changes) {
  await repo.quietGit('checkout', '-B', 'feature', 'base')
  if (changes) await repo.quietCommit(changes)
  await repo.quietGit('checkout', 'main')
}

describe.each(['--merge', '--apply'])('git rebase %s main feature, begun on main', (backend) => {
  test('runs the shell steps once, at its end', async () => {
    await arrangeFeature({other: 'a'})
    await repo.git('rebase', backend, 'main', 'feature')
    expect(outcome()).toEqual(['feature', ['feature']])
  })

  test("ends on feature's database when it fast-forwards", async () => {
    await arrangeFeature()
    await repo.git('rebase', backend, 'main', 'feature')
    expect(outcome()).toEqual(['feature', []])
  })

  test('and when it is aborted', async () => {
    await arrangeFeature({'app/file': 'conflict\n'})
    await expect(repo.git('rebase', backend, 'main', 'feature')).rejects.toThrow('CONFLICT')
    await repo.git('rebase', '--abort')
    expect(outcome()).toEqual(['feature', []])
  })

  test('runs them when it is continued after a conflict', async () => {
    await arrangeFeature({'app/file': 'conflict\n'})
    await expect(repo.git('rebase', backend, 'main', 'feature')).rejects.toThrow('CONFLICT')
    await repo.git('add', 'app/file')
    await repo.git('-c', 'core.editor=true', 'rebase', '--continue')
    expect(outcome()).toEqual(['feature', ['feature']])
  })
})

test('a bisect runs nothing until it is reset', async () => {
  await repo.quietCommit({one: '1'})
  await repo.quietCommit({two: '2'})
  await repo.git('bisect', 'start', 'main', 'base')
  await repo.git('bisect', 'good')
  expect(outcome()).toEqual(['main', []])
  await repo.git('bisect', 'reset', 'feature')
  expect(outcome()).toEqual(['feature', ['feature']])
})

describe('a merge', () => {
  test('runs the steps again, once, as does a pull', async () => {
    await arrangeFeature({merged: 'a'})
    await repo.git('merge', '--no-edit', 'feature')
    await arrangeFeature({pulled: 'a'})
    await repo.git('pull', '--no-rebase', '--no-edit', '.', 'feature')
    expect(outcome()).toEqual(['main', ['main', 'main']])
  })

  test('that had a conflict runs them when it is committed', async () => {
    await arrangeFeature({'app/file': 'conflict\n'})
    await expect(repo.git('merge', 'feature')).rejects.toThrow('CONFLICT')
    expect(repo.takeSteps()).toEqual([])
    await repo.commit('Resolve')
    expect(repo.takeSteps()).toEqual(['main'])
  })

  test("runs none on another branch's database", async () => {
    await arrangeFeature({elsewhere: 'a'})
    await repo.pgbranch('switch', 'feature')
    repo.takeSteps()
    expect((await repo.git('merge', '--no-edit', 'feature')).stderr).toContain('is not the database of "main"')
    expect(outcome()).toEqual(['feature', []])
  })
})

describe('trust', () => {
  const theirs = 'post_commands:\n  - echo theirs >> steps.log\n'

  async function bringIn(changes) {
    await repo.quietGit('checkout', '-B', 'feature', 'main')
    await repo.quietCommit(changes)
    await repo.quietGit('checkout', 'main')
  }

  test.each([
    ['.pgbranch.yml', theirs],
    ['.pgbranch.yml', '{ not YAML'],
    ['.pgbranch.local.yml', theirs],
  ])('a checkout that brings %s with %j runs the approved steps', async (file, content) => {
    await bringIn({[file]: content})
    expect(await repo.checkout('feature')).toContain(`${file}: not approved`)
    expect(outcome()).toEqual(['feature', ['feature']])
  })

  test('a branch without the file runs them too, in a hook and in a typed command', async () => {
    await repo.quietGit('checkout', '-B', 'feature', 'main')
    await repo.git('rm', '.pgbranch.yml')
    await repo.commit('No configuration')
    await repo.quietGit('checkout', 'main')
    expect(await repo.checkout('feature')).toMatch(/^pgbranch: Using.*$/)
    await repo.pgbranch('switch', '--template')
    expect(outcome()).toEqual(['main', ['feature', 'main']])
  })

  test('a typed command uses the file as it stands, and trust shows and approves it', async () => {
    await bringIn({'.pgbranch.yml': `${LOGGING_CONFIG}  - echo theirs >> steps.log\n`})
    await repo.quietGit('checkout', 'feature')
    await repo.pgbranch('switch', 'feature')
    expect(repo.takeSteps()).toEqual(['feature', 'theirs'])
    expect((await repo.pgbranch('trust')).stdout).toBe(
      '.pgbranch.yml: post_commands[3]\n  + "echo theirs >> steps.log"\nApproved.',
    )
    expect((await repo.checkout('main')) + (await repo.checkout('feature'))).not.toContain('approved')
    expect(repo.takeSteps()).toEqual(['main', 'feature', 'theirs'])
  })
})
