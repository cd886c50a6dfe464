version: "2"

linters:
  default: standard
  enable:
    - bidichk
    - bodyclose
    - copyloopvar
    - depguard
    - durationcheck
    - errorlint
    - gocheckcompilerdirectives
    - gocritic
    - makezero
    - misspell
    - nolintlint
    - reassign
    - revive
    - rowserrcheck
    - unconvert
    - usestdlibvars
    - wastedassign
  settings:
    depguard:
      rules:
        docker:
          files: ["!**/jobs/sandbox/**", "!$test"]
          deny:
            - pkg: github.com/docker/docker
              desc: only jobs/sandbox talks to Docker
        engine:
          files: ["**/fuzz/**", "!$test"]
          deny:
            - pkg: github.com/tertium-db/tertium/targets
              desc: the engine sees a DBMS through fuzz/dbms alone
            - pkg: github.com/tertium-db/tertium/jobs
              desc: the engine does not know the platform
            - pkg: github.com/tertium-db/tertium/storage
              desc: the engine does not know the platform
            - pkg: github.com/tertium-db/tertium/web
              desc: the engine does not know the platform
    errcheck:
      exclude-functions:
        - (github.com/jackc/pgx/v5.Tx).Rollback
    gocritic:
      disabled-checks: [ifElseChain, singleCaseSwitch]
    nolintlint:
      require-explanation: true
      require-specific: true
    revive:
      rules:
        - name: context-keys-type
        - name: error-return
        - name: errorf
        - name: exported
          arguments: [disableStutteringCheck]
        - name: indent-error-flow
        - name: package-comments
        - name: range
        - name: receiver-naming
        - name: superfluous-else
        - name: unreachable-code
  exclusions:
    presets: [std-error-handling]
    rules:
      # Nothing under an internal folder is public API.
      - path: /internal/
        linters: [revive]
        text: "^exported:"

formatters:
  enable: [gofmt]

issues:
  max-issues-per-linter: 0
  max-same-issues: 0
