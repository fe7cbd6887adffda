import {type Command, Config, Plugin} from '@oclif/core'
import {packagePath, readPackageJson} from '../support/package-root.ts'

/** Finds the commands inside this bundle, where oclif would look for a file each. */
class BundledCommands extends Plugin {
  /** oclif's own sorts by locale, and loading the locales takes a third as long as starting Node. */
  override async load(): Promise<void> {
    this.pjson = readPackageJson('package.json')
    this.manifest = readPackageJson('oclif.manifest.json')
    const {name, version} = this.pjson
    Object.assign(this, {name, alias: name, version, root: this.options.root, type: 'core', hooks: {}})
    this.commandIDs = Object.keys(this.manifest.commands)
    this.commands = Object.values(this.manifest.commands).map((command) => ({
      ...command,
      load: () => this.findCommand(command.id),
    }))
  }

  override async findCommand(id: string): Promise<Command.Class> {
    const {default: command} = await import(`../commands/${id.replace(':', '/')}.ts`)
    return Object.assign(command, {id, plugin: this})
  }
}

export async function loadCommands(): Promise<Config> {
  const root = packagePath()
  const plugin = new BundledCommands({root, isRoot: true})
  await plugin.load()
  return Config.load({root, plugins: new Map([[plugin.name, plugin]])})
}
