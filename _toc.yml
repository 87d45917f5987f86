format: jb-book
root: book/index
parts:
  - caption: The method
    numbered: 2
    chapters:
      - file: book/method/optimising
      - file: book/method/score-function
      - file: book/method/reuse
      - file: book/method/bias
      - file: book/method/ode
      - file: book/method/variance
      - file: book/method/experiments
  - caption: In practice
    numbered: 2
    chapters:
      - file: book/practice/weights
      - file: book/practice/queue
      - file: book/practice/network
      - file: book/practice/own-simulator
  - caption: Why it works
    numbered: 2
    chapters:
      - file: book/why/roots
      - file: book/why/sample-size
      - file: book/why/window
      - file: book/why/convergence
  - caption: Further afield
    numbered: 2
    chapters:
      - file: book/further/policy-gradients
      - file: book/further/smoothing
  - caption: Reference
    chapters:
      - file: book/back/assignments
      - file: book/back/glossary
      - file: book/back/notation
      - file: book/back/departures
      - file: book/back/references
  - caption: The package
    chapters:
      - file: book/back/guide
      - file: book/back/api
      - file: book/back/api-replications
      - file: book/back/api-families
      - file: book/back/api-estimates
      - file: book/back/api-solver
      - file: book/back/api-searches
      - file: book/back/api-problems
      - file: book/back/api-theory
      - file: book/back/api-variance
      - file: book/back/api-roots
      - file: book/back/api-sample-size
      - file: book/back/api-display
