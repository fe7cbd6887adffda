# For a project like ../node-app that has pgbranch among its devDependencies. Save it as .github/workflows/test.yml.
# The job needs no service container, since pgbranch brings PostgreSQL along.
name: Test
on: [push, pull_request]

jobs:
  test:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-node@v4
        with:
          node-version: 20
      - run: npm ci
      - name: Make the database and migrate it
        # --no-install: the package of this name on the public registry is another program.
        run: npx --no-install pgbranch init
      - name: Test on a throwaway clone
        run: npx --no-install pgbranch run --temp -- npm test
      - name: Show the server's log
        if: failure()
        run: npx --no-install pgbranch logs --tail 100
