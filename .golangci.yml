version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    misspell:
      locale: UK
      mode: restricted
    staticcheck:
      dot-import-whitelist: [github.com/synthlik/synthlik/internal/testkit]
    revive:
      rules:
        - name: exported
        - name: package-comments
        - name: var-naming
        - name: receiver-naming
        - name: error-strings
  exclusions:
    presets: [std-error-handling]
formatters:
  enable: [gofmt]
