#!/usr/bin/env node
// CommonJS, because Node's module loader for ESM would add a fifth to the time of a checkout.
if (process.argv[2] === 'git-hook' && !process.argv.includes('--help')) require('../dist/hook.cjs')
else import('../dist/cli.js')
