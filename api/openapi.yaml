openapi: 3.0.3
info:
  title: pgbranch serve
  version: "1"
  description: Each call under /api does what the command of the same name does, and answers with its JSON.
  license: {name: MIT}
servers:
  - url: http://127.0.0.1:55431
security:
  - token: []

paths:
  /healthz:
    get:
      operationId: health
      summary: Whether the proxy answers, and the state and the backend can be read
      security: []
      responses:
        "200":
          description: All is well.
          content:
            application/json:
              schema:
                type: object
                required: [status]
                properties:
                  status: {$ref: "#/components/schemas/Ok"}
        default: {$ref: "#/components/responses/Failure"}
  /branches:
    get:
      operationId: activity
      summary: Each branch's last activity, by its name
      security: []
      responses:
        "200":
          description: A session that is still open counts as of the latest sweep.
          content:
            application/json:
              schema:
                type: object
                additionalProperties: {type: string, format: date-time}
        default: {$ref: "#/components/responses/Failure"}
  /metrics:
    get:
      operationId: metrics
      summary: Metrics for Prometheus
      security: []
      responses:
        "200":
          description: In the text exposition format.
          content:
            text/plain:
              schema: {type: string}
        default: {$ref: "#/components/responses/Failure"}
  /openapi.yaml:
    get:
      operationId: specification
      summary: This document
      security: []
      responses:
        "200":
          description: As the running version ships it.
          content:
            application/yaml:
              schema: {type: string}

  /api/branches:
    get:
      operationId: listBranches
      summary: List the branches
      responses:
        "200":
          description: Main first.
          content:
            application/json:
              schema:
                type: array
                items: {$ref: "#/components/schemas/Branch"}
        default: {$ref: "#/components/responses/Failure"}
    post:
      operationId: createBranch
      summary: Create a branch
      description: It answers once the branch accepts connections. No post-command runs. Give one source at most.
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              required: [name]
              properties:
                name: {type: string, description: Up to 1024 bytes with no control character.}
                from: {type: string, description: The branch to clone. The default is main.}
                snapshot: {type: string, description: The snapshot to clone.}
                gitref: {type: string, description: A Git revision. The newest data that suits it is cloned.}
                protected: {$ref: "#/components/schemas/Lease"}
      responses:
        "201": {$ref: "#/components/responses/Branch"}
        default: {$ref: "#/components/responses/Failure"}
  /api/branches/{name}:
    parameters:
      - $ref: "#/components/parameters/name"
    get:
      operationId: getBranch
      summary: Show a branch
      responses:
        "200": {$ref: "#/components/responses/Branch"}
        default: {$ref: "#/components/responses/Failure"}
    delete:
      operationId: deleteBranch
      summary: Delete a branch
      description: One that is protected, or current in another worktree, takes force.
      parameters:
        - $ref: "#/components/parameters/force"
        - $ref: "#/components/parameters/purge"
      responses:
        "200":
          description: It is gone. Its children live on.
          content:
            application/json:
              schema:
                type: object
                required: [status, deleted]
                properties:
                  status: {$ref: "#/components/schemas/Ok"}
                  deleted: {type: string}
        default: {$ref: "#/components/responses/Failure"}
  /api/branches/{name}/reset:
    post:
      operationId: resetBranch
      summary: Give a branch its parent's present data
      description: If the parent is gone, it takes force to use the nearest ancestor.
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/force"
        - $ref: "#/components/parameters/purge"
      responses:
        "200":
          description: Its sessions were closed, and it accepts new ones.
          content:
            application/json:
              schema:
                type: object
                required: [status, reset]
                properties:
                  status: {$ref: "#/components/schemas/Ok"}
                  reset: {type: string}
        default: {$ref: "#/components/responses/Failure"}
  /api/branches/{name}/protect:
    post:
      operationId: protectBranch
      summary: Replace a branch's lease
      description: With no body, it gets the default lease.
      parameters:
        - $ref: "#/components/parameters/name"
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                protected: {$ref: "#/components/schemas/Lease"}
      responses:
        "200": {$ref: "#/components/responses/Branch"}
        default: {$ref: "#/components/responses/Failure"}

  /api/snapshots:
    get:
      operationId: listSnapshots
      summary: List the snapshots
      responses:
        "200":
          description: Oldest first.
          content:
            application/json:
              schema:
                type: array
                items: {$ref: "#/components/schemas/Snapshot"}
        default: {$ref: "#/components/responses/Failure"}
    post:
      operationId: createSnapshot
      summary: Keep a branch's present data under a name
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                name: {type: string, description: The default is the branch's name and the time.}
                branch: {type: string, description: The default is the current branch where the server was started.}
      responses:
        "201": {$ref: "#/components/responses/Snapshot"}
        default: {$ref: "#/components/responses/Failure"}
  /api/snapshots/{name}:
    delete:
      operationId: deleteSnapshot
      summary: Delete a snapshot, with no undo
      parameters:
        - $ref: "#/components/parameters/name"
      responses:
        "200": {$ref: "#/components/responses/Snapshot"}
        default: {$ref: "#/components/responses/Failure"}
  /api/snapshots/{name}/restore:
    post:
      operationId: restoreSnapshot
      summary: Reset a branch to a snapshot
      parameters:
        - $ref: "#/components/parameters/name"
        - $ref: "#/components/parameters/purge"
      requestBody:
        content:
          application/json:
            schema:
              type: object
              additionalProperties: false
              properties:
                branch: {type: string, description: The default is the one that the snapshot was taken of.}
      responses:
        "200": {$ref: "#/components/responses/Snapshot"}
        default: {$ref: "#/components/responses/Failure"}

components:
  securitySchemes:
    token:
      type: http
      scheme: bearer
      description: server.api_token, or the content of the file that the server names when it starts.
  parameters:
    name:
      name: name
      in: path
      required: true
      description: Percent-encoded, so feature/cart is feature%2Fcart.
      schema: {type: string}
    force:
      name: force
      in: query
      description: Go ahead where the command would ask.
      schema: {type: boolean, default: false}
    purge:
      name: purge
      in: query
      description: Keep nothing for `pgbranch undo`.
      schema: {type: boolean, default: false}
  responses:
    Branch:
      description: The branch.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Branch"}
    Snapshot:
      description: The snapshot.
      content:
        application/json:
          schema: {$ref: "#/components/schemas/Snapshot"}
    Failure:
      description: >-
        400 for a wrong request, 401 for a wrong token, 404 for an unknown name or path, 405 for a wrong method,
        409 when the present state forbids it (the name is taken, a lease, main, the limit of branches), 413 for a body
        over 64 kB, 503 when the PostgreSQL server of TEMPLATE cannot be reached, and otherwise 500.
      content:
        application/json:
          schema:
            type: object
            required: [error]
            properties:
              error:
                type: object
                required: [code, message, suggestions]
                properties:
                  code: {type: string, example: BRANCH_NOT_FOUND}
                  message: {type: string}
                  suggestions:
                    type: array
                    items: {type: string}
  schemas:
    Ok: {type: string, enum: [ok]}
    Lease:
      description: true for the default lease, minutes, 0 for forever, false for none, or a duration such as "12h".
      anyOf:
        - {type: boolean}
        - {type: number, minimum: 0}
        - {type: string}
    Branch:
      type: object
      required:
        - name
        - created_at
        - parent_branch
        - database_name
        - state
        - current
        - port
        - size_bytes
        - last_used_at
        - protected
        - protected_till
        - project
        - nearest_ancestor
        - from_snapshot
      properties:
        name: {type: string}
        created_at: {type: string, format: date-time}
        parent_branch: {type: string, nullable: true}
        database_name: {type: string}
        state: {type: string, enum: [provisioning, running, stopped, failed]}
        current: {type: boolean, description: In the worktree where the server was started.}
        port: {type: integer, nullable: true, description: The branch's own port behind the proxy.}
        size_bytes: {type: integer, nullable: true}
        last_used_at: {type: string, format: date-time}
        protected: {type: boolean}
        protected_till:
          {type: string, format: date-time, nullable: true, description: Null also for a lease with no end.}
        project: {type: string}
        nearest_ancestor: {type: string, nullable: true}
        from_snapshot: {type: string, nullable: true}
    Snapshot:
      type: object
      required: [name, branch, created_at, origin, size_bytes]
      properties:
        name: {type: string}
        branch: {type: string}
        created_at: {type: string, format: date-time}
        origin: {type: string, description: '"user", or the operation that made it unasked.'}
        size_bytes: {type: integer, nullable: true}
