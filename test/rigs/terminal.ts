import {mkdtempSync} from 'node:fs'
import {join} from 'node:path'
import {waitFor} from '../../src/support/wait.ts'

/** Bash's prompt, which shows the last exit code. */
const PROMPT = '[$?]$ '
const IDLE_PROMPT = /\[(\d+)\]\$$/

/** Bash in a real terminal, in the repository's folder, on a tmux server of its own. */
export async function openTerminal({sandbox, folder}, {env = {}} = {}) {
  const socket = join(mkdtempSync(join(sandbox.folder, 'tmux-')), 'socket')
  const tmux = (...args) =>
    sandbox.run('tmux', ['-u', '-f', '/dev/null', '-S', socket, ...args], {cwd: folder, env, reject: true})

  async function screen({colors = false} = {}) {
    const {stdout} = await tmux('capture-pane', '-p', '-J', '-S', '-', ...(colors ? ['-e'] : []))
    return stdout.replace(/ +$/gm, '').trimEnd()
  }

  async function watch(what, find) {
    const found = await waitFor(async () => find(await screen()), 30_000)
    if (!found) throw new Error(`The terminal never showed ${what}:\n${await screen()}`)
    return found
  }
  const prompt = () => watch('a prompt', (text) => IDLE_PROMPT.exec(text.split('\n').at(-1)))

  await tmux('new-session', '-d', '-x', '120', '-y', '40', 'env', `PS1=${PROMPT}`, 'bash', '--norc', '--noprofile')
  await prompt()

  return {
    screen,
    showsCursor: async () => (await tmux('display-message', '-p', '#{cursor_flag}')).stdout === '1',
    /** Types text as it stands. A line feed is the Enter key. */
    type: (text) => tmux('send-keys', '-l', '--', text.replaceAll('\n', '\r')),
    /** Presses keys by their tmux names, such as `C-c`, `Down` or `Tab`. */
    press: (...keys) => tmux('send-keys', ...keys),
    /** Gives the screen once it shows a string or matches a pattern. */
    waitFor: (wanted) =>
      watch(wanted, (text) => (wanted instanceof RegExp ? wanted.test(text) : text.includes(wanted)) && text),
    /** Waits for a command that has shown something to end, and gives its exit code. */
    exitCode: async () => Number((await prompt())[1]),
    [Symbol.asyncDispose]: async () => void (await tmux('kill-server')),
  }
}
