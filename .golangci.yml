version: "2"
linters:
  default: standard
  enable: [errorlint, misspell, nilerr, nolintlint, revive, unconvert, unparam]
  settings:
    misspell:
      locale: UK
      mode: restricted
    staticcheck:
      checks: [all, -QF1005] # math.Pow(x, 2) keeps a formula readable outside the hot loops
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
