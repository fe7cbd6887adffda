import {join} from 'node:path'
import {execa} from 'execa'

/** The variables that let npm, under a sandbox's HOME and with a cache there, reach the registry that this machine uses. */
export async function npmEnvironment(sandbox) {
  const {stdout: userConfig} = await execa('npm', ['config', 'get', 'userconfig'])
  const networking = /^(npm_config_(registry|cafile)|NODE_EXTRA_CA_CERTS|(https?|no)_proxy)$/i
  return {
    ...Object.fromEntries(Object.entries(process.env).filter(([name]) => networking.test(name))),
    npm_config_userconfig: userConfig,
    npm_config_cache: join(sandbox.folder, 'npm-cache'),
    npm_config_prefer_offline: 'true',
  }
}
