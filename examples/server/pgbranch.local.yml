# The team machine's own settings. Copy this to .pgbranch.local.yml in its clone.
seed:
  from: ${SEED_URL}

server:
  listen: 0.0.0.0:55430
  http: 0.0.0.0:55431
  api_token: ${API_TOKEN}
  tls:
    cert_file: /etc/pgbranch/fullchain.pem
    key_file: /etc/pgbranch/privkey.pem
  delete_unused_after: 14d
  leases: {max: 7d}
  refresh: {schedule: "0 3 * * *", timezone: UTC}
  webhooks:
    - url: ${WEBHOOK_URL}
      secret: ${WEBHOOK_SECRET}
      trigger: [clone_protection_expiring, clone_delete]
