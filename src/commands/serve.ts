import {once} from 'node:events'
import {isatty} from 'node:tty'
import {Flags} from '@oclif/core'
import {UsageError} from '../support/errors.ts'
import {type ListenAddress, parseListenAddress} from '../support/listen-address.ts'
import {SECOND} from '../support/units.ts'
import {BaseCommand} from '../ui/base-command.ts'
import {logReporter} from '../ui/log-reporter.ts'

const addressFlag = Flags.custom<ListenAddress>({
  helpValue: '<host:port>',
  async parse(text) {
    const address = parseListenAddress(text)
    if (address) return address
    throw new UsageError(`"${text}" is not an address.`, {suggestions: ['Write 127.0.0.1:55430, or a port alone.']})
  },
})

export default class Serve extends BaseCommand {
  static override summary = 'Serve every branch at one address, and create branches on connect.'
  static override description =
    'Connect with the user name user@branch. It also stops idle branches, deletes unused ones that it created, ' +
    'and has an HTTP API and metrics. SIGHUP reloads the configuration; SIGTERM lets open transactions finish.'
  static override examples = ['<%= config.bin %> serve', '<%= config.bin %> serve --listen 127.0.0.1:6432']
  static override flags = {
    listen: addressFlag({description: "The proxy's address. By default, server.listen or 127.0.0.1:55430."}),
    http: addressFlag({description: "The API's address. By default, server.http or 127.0.0.1:55431."}),
    insecure: Flags.boolean({description: 'Let other machines connect without TLS or server.api_token being set.'}),
  }

  async run(): Promise<void> {
    const {flags} = await this.parse(Serve)
    const reporter = logReporter()
    const {BranchServer} = await import('../server/server.ts')
    const [server, facts] = await BranchServer.start(process.cwd(), flags, reporter)

    let reloads = Promise.resolve()
    let isStopping = false
    const hadTerminal = isatty(2)
    const hasLostTerminal = (): boolean => hadTerminal && !isatty(2)
    process.on('SIGHUP', () => {
      // A terminal that closes sends this too, and must not leave behind a server that nobody can see.
      if (hasLostTerminal()) process.emit('SIGTERM')
      else reloads = reloads.then(() => (isStopping ? undefined : server.reload()))
    })
    const signals = new AbortController()
    const stopRequests = ['SIGTERM', 'SIGINT'].map((signal) => once(process, signal, {signal: signals.signal}))

    if (this.jsonEnabled()) this.logJson(facts)
    this.log(`Serving "${facts.project}" on ${facts.listen}, and its API on ${facts.http}`)
    if (facts.token_file) this.log(`The API token is in ${facts.token_file}`)
    try {
      await Promise.race([...stopRequests, server.crashed])
      // With no listener left, a second signal ends the process at once.
      signals.abort()
      isStopping = true
      reporter.notice('Stopping once the open transactions have ended.')
      await reloads
      await server.stop()
    } finally {
      // A refresh or a webhook's retry may still be under way. Both are safe to cut short.
      setTimeout(() => process.exit(), SECOND / 4).unref()
      // At a normal exit Node restores the terminal's modes, and aborts if the terminal is gone.
      if (hasLostTerminal()) process.removeAllListeners('SIGHUP').kill(process.pid, 'SIGHUP')
    }
  }
}
