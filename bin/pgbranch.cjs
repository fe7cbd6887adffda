#!/usr/bin/env node
// CommonJS, because Node's module loader for ESM would add a fifth to the time of a checkout.
const {launch} = require('../dist/launch.cjs')

const words = process.argv.slice(2)
if (words[0] === 'git-hook' && !words.some((word) => word.startsWith('-'))) {
  // `git checkout -b` stays on its commit, and runs much more of the code than other checkouts do.
  launch('hook', words[2] === words[3] ? 'same-commit' : 'other-commit')
} else {
  launch(
    'cli',
    words.includes('--help') ? 'help' : words.find((word) => /^[a-z-]{1,20}$/.test(word) && word[0] !== '-'),
  )
}
