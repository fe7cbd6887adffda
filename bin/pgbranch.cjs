#!/usr/bin/env node
// CommonJS, because Node's module loader for ESM would add a fifth to the time of a checkout.
const {launch} = require('../dist/launch.cjs')

const words = process.argv.slice(2)
if (words[0] === 'git-hook' && !words.some((word) => word.startsWith('-'))) {
  // `git checkout -b` stays on its commit, and runs much more of the code than other checkouts do.
  launch('hook', words[2] === words[3] ? 'same-commit' : 'other-commit')
} else {
  const command = words.find((word) => /^[a-z][a-z-]{0,19}$/.test(word))
  launch('cli', command && words.includes('--help') ? 'help' : command)
}
