# Every address that a released site has had, with its anchors. Add to this file; never remove.
# A heading that had a label is written heading=label, and follows that label.
book/back/api-display.html:
  figures-and-sliders=api-display api-display rsgdlib.display.slider rsgdlib.display.band
  rsgdlib.display.use_style rsgdlib.display.window_color
book/back/api-estimates.html:
  estimates-and-diagnostics=api-estimates api-estimates rsgdlib.estimate rsgdlib.Estimate
  rsgdlib.Estimate.standard_error rsgdlib.Estimate.diagnostics rsgdlib.diagnose rsgdlib.Diagnostics
  rsgdlib.WeightWarning
book/back/api-families.html:
  families=api-families api-families rsgdlib.families.Normal rsgdlib.families.Normal.domain
  rsgdlib.families.Normal.log_density rsgdlib.families.Normal.sample rsgdlib.families.Normal.score
  rsgdlib.families.Exponential rsgdlib.families.Exponential.domain rsgdlib.families.Poisson
  rsgdlib.families.Poisson.domain rsgdlib.families.Bernoulli rsgdlib.families.Bernoulli.domain
  rsgdlib.families.TruncatedNormal rsgdlib.families.Shared rsgdlib.families.Streams
  rsgdlib.families.Softmax rsgdlib.families.Softmax.probabilities rsgdlib.families.Scipy
  rsgdlib.families.Family rsgdlib.families.Family.sample rsgdlib.families.Family.log_density
  rsgdlib.families.check
book/back/api-problems.html:
  problems-with-exact-answers=api-problems api-problems rsgdlib.problems.quadratic
  rsgdlib.problems.truncated_quadratic rsgdlib.problems.double_well rsgdlib.problems.queue
  rsgdlib.problems.activity_network rsgdlib.problems.SolvedProblem
  rsgdlib.problems.SolvedProblem.start rsgdlib.problems.SolvedProblem.optimum
  rsgdlib.problems.SolvedProblem.objective rsgdlib.problems.SolvedProblem.gradient
  rsgdlib.problems.SolvedProblem.gap rsgdlib.problems.simopt_benchmark
book/back/api-replications.html:
  problems-and-replications=api-replications api-replications rsgdlib.Problem rsgdlib.Problem.family
  rsgdlib.Problem.bounds rsgdlib.Problem.project rsgdlib.simulate rsgdlib.Replications
  rsgdlib.Replications.join
book/back/api-roots.html:
  sample-path-roots=api-roots api-roots rsgdlib.roots.solve rsgdlib.roots.Solution
  rsgdlib.roots.Solution.points rsgdlib.roots.Solution.root rsgdlib.roots.Root
  rsgdlib.roots.Root.term_covariance rsgdlib.roots.Root.covariance rsgdlib.roots.Root.standard_error
  rsgdlib.roots.Root.gap_bound rsgdlib.roots.distance rsgdlib.roots.hausdorff
book/back/api-sample-size.html:
  choosing-a-sample-s-size=api-sample-size api-sample-size rsgdlib.roots.sample_size
  rsgdlib.roots.failure_bound rsgdlib.roots.sequential rsgdlib.roots.retrospective
  rsgdlib.roots.Stages rsgdlib.roots.Stages.x rsgdlib.roots.uniforms
book/back/api-searches.html:
  the-papers-searches=api-searches api-searches rsgdlib.rsgd rsgdlib.Runs rsgdlib.Runs.x
  rsgdlib.Runs.answers rsgdlib.Runs.diagnostics rsgdlib.Runs.values rsgdlib.Runs.gradients
  rsgdlib.Runs.replications rsgdlib.decaying_step rsgdlib.DivergenceWarning rsgdlib.spsa
  rsgdlib.anneal
book/back/api-solver.html:
  the-solver=api-solver api-solver rsgdlib.minimize rsgdlib.Solver rsgdlib.Solver.run
  rsgdlib.Solver.x rsgdlib.Solver.nfev rsgdlib.Solver.done rsgdlib.Solver.ask rsgdlib.Solver.tell
  rsgdlib.Solver.result rsgdlib.Result rsgdlib.Result.confidence_interval rsgdlib.IntervalWarning
book/back/api-theory.html:
  the-convergence-theory=api-theory api-theory rsgdlib.theory.split rsgdlib.theory.Split
  rsgdlib.theory.perturbation rsgdlib.theory.Perturbation rsgdlib.theory.algorithm_time
  rsgdlib.theory.shifted_path rsgdlib.theory.rate_of_change rsgdlib.theory.limit_ode
  rsgdlib.theory.Flow rsgdlib.theory.Flow.path rsgdlib.theory.Flow.force
book/back/api-variance.html:
  the-variance-theory=api-variance api-variance rsgdlib.theory.gradient_variance
  rsgdlib.theory.conditional_variance rsgdlib.theory.branch rsgdlib.theory.total_variance
  rsgdlib.theory.TotalVariance rsgdlib.theory.TotalVariance.total
  rsgdlib.theory.TotalVariance.conditional rsgdlib.theory.TotalVariance.inherited
  rsgdlib.theory.threshold rsgdlib.theory.Measured rsgdlib.theory.Measured.value
  rsgdlib.theory.Measured.error rsgdlib.theory.stationary_spread
book/back/api.html:
  api-reference=api api problems-and-replications rsgdlib.Problem rsgdlib.Problem.family
  rsgdlib.Problem.bounds rsgdlib.Problem.project rsgdlib.simulate rsgdlib.Replications
  families=api-families api-families rsgdlib.families.Normal rsgdlib.families.Normal.domain
  rsgdlib.families.Normal.log_density rsgdlib.families.Normal.sample rsgdlib.families.Normal.score
  rsgdlib.families.Exponential rsgdlib.families.Exponential.domain rsgdlib.families.Poisson
  rsgdlib.families.Poisson.domain rsgdlib.families.Bernoulli rsgdlib.families.Bernoulli.domain
  rsgdlib.families.TruncatedNormal rsgdlib.families.Shared rsgdlib.families.Scipy
  rsgdlib.families.Family rsgdlib.families.Family.sample rsgdlib.families.Family.log_density
  rsgdlib.families.check estimates-and-diagnostics rsgdlib.estimate rsgdlib.Estimate
  rsgdlib.Estimate.diagnostics rsgdlib.diagnose rsgdlib.Diagnostics rsgdlib.WeightWarning the-solver
  rsgdlib.minimize rsgdlib.Solver rsgdlib.Solver.x rsgdlib.Solver.nfev rsgdlib.Solver.done
  rsgdlib.Solver.ask rsgdlib.Solver.tell rsgdlib.Solver.run rsgdlib.Solver.result rsgdlib.Result
  rsgdlib.Result.confidence_interval rsgdlib.IntervalWarning the-papers-searches rsgdlib.rsgd
  rsgdlib.Runs rsgdlib.Runs.x rsgdlib.Runs.answers rsgdlib.Runs.diagnostics rsgdlib.Runs.values
  rsgdlib.Runs.gradients rsgdlib.Runs.replications rsgdlib.decaying_step rsgdlib.DivergenceWarning
  rsgdlib.spsa rsgdlib.anneal problems-with-exact-answers=api-problems api-problems
  rsgdlib.problems.quadratic rsgdlib.problems.truncated_quadratic rsgdlib.problems.double_well
  rsgdlib.problems.queue rsgdlib.problems.activity_network rsgdlib.problems.SolvedProblem
  rsgdlib.problems.SolvedProblem.start rsgdlib.problems.SolvedProblem.optimum
  rsgdlib.problems.SolvedProblem.objective rsgdlib.problems.SolvedProblem.gradient
  rsgdlib.problems.SolvedProblem.gap rsgdlib.problems.simopt_benchmark
  the-convergence-and-variance-theory rsgdlib.theory.split rsgdlib.theory.Split
  rsgdlib.theory.perturbation rsgdlib.theory.Perturbation rsgdlib.theory.algorithm_time
  rsgdlib.theory.shifted_path rsgdlib.theory.rate_of_change rsgdlib.theory.limit_ode
  rsgdlib.theory.Flow rsgdlib.theory.Flow.path rsgdlib.theory.Flow.force
  rsgdlib.theory.gradient_variance rsgdlib.theory.conditional_variance rsgdlib.theory.branch
  rsgdlib.theory.total_variance rsgdlib.theory.TotalVariance rsgdlib.theory.TotalVariance.total
  rsgdlib.theory.TotalVariance.conditional rsgdlib.theory.TotalVariance.inherited
  rsgdlib.theory.threshold rsgdlib.theory.Measured rsgdlib.theory.Measured.value
  rsgdlib.theory.Measured.error rsgdlib.theory.stationary_spread sample-path-roots
  rsgdlib.roots.solve rsgdlib.roots.Solution rsgdlib.roots.Solution.points
  rsgdlib.roots.Solution.root rsgdlib.roots.Root rsgdlib.roots.Root.term_covariance
  rsgdlib.roots.Root.covariance rsgdlib.roots.Root.standard_error rsgdlib.roots.Root.gap_bound
  rsgdlib.roots.distance rsgdlib.roots.hausdorff rsgdlib.roots.sample_size
  rsgdlib.roots.failure_bound rsgdlib.roots.sequential rsgdlib.roots.retrospective
  rsgdlib.roots.Stages rsgdlib.roots.Stages.x rsgdlib.roots.uniforms figures-and-sliders
  rsgdlib.display.slider rsgdlib.display.band rsgdlib.display.use_style rsgdlib.display.window_color
  the-pages conventions
book/back/assignments.html:
  assignments getting-started the-score-function-gradient reusing-replications the-bias
  the-ode-method the-variance-bound sample-path-roots project-a-gearbox-on-a-budget
book/back/departures.html:
  where-this-book-departs-from-the-papers=departures departures liu-and-zhou eckman-and-feng
  pasupathy
book/back/glossary.html:
  glossary the-problem-and-the-search term-design term-replication term-stream term-objective
  term-budget term-iterate term-batch term-run term-step-size term-learning-rate term-VSGD
  term-projection term-noise-floor term-RobbinsMonro-conditions term-iterate-averaging
  term-optimality-gap term-pilot-seeds gradients term-score term-score-function-gradient
  term-REINFORCE term-baseline term-support term-pathwise-gradient term-common-random-numbers
  term-push-out term-Fisher-information term-natural-gradient reuse term-likelihood-ratio
  term-importance-sampling term-off-policy term-green-simulation term-window term-RSGD term-feedback
  term-bias term-effective-sample-size term-Pareto-k term-self-normalised-weights
  term-mixture-weights policies term-reinforcement-learning term-policy term-episode term-return
  term-advantage term-replay term-PPO term-Adam closed-simulators term-jitter
  term-smoothed-objective term-evolution-strategy term-CMA-ES term-SPSA term-thinning
  term-s-S-policy convergence-and-accuracy term-algorithm-time term-gradient-flow
  term-stationary-point term-history term-with-probability-one term-convex term-Lipschitz
  term-martingale term-pending-bias term-perturbed-iterate term-limit-set term-conditional-variance
  term-total-variance term-sample-average-approximation term-Sobol-inputs term-sample-path-root
  term-sub-Gaussian
book/back/notation.html:
  notation the-problem-and-the-algorithm the-convergence-theory weights-in-practice
  sample-path-roots reading-the-other-papers policy-gradients jittered-designs
book/back/references.html:
  references
book/further/policy-gradients.html:
  policy-gradients=ch-policy-gradients ch-policy-gradients a-short-corridor
  fig-policy-gradients-corridor fig-policy-gradients-replay equation-eq-policy-gradients-objective
  the-same-method-in-other-words reinforce-is-the-score-function equation-eq-policy-gradients-score
  equation-eq-policy-gradients-ratio replay-is-reweighting the-old-bias-and-the-old-variance
  a-batch-judges-its-own-update smooth-is-not-accurate fig-policy-gradients-variance
  weights-with-infinite-variance clipping-a-bias-by-choice equation-eq-policy-gradients-ppo
  fig-policy-gradients-clip fig-policy-gradients-rules fig-policy-gradients-exact balancing-a-pole
  the-same-optimiser-with-and-without-reuse the-contest fig-policy-gradients-contest summary
  exercises ex-policy-gradients-exact ex-policy-gradients-infinite ex-policy-gradients-steps
  ex-policy-gradients-ess further-reading
book/further/smoothing.html:
  when-the-design-is-not-a-distribution=ch-smoothing ch-smoothing fig-smoothing-dilemma
  jitter-the-design equation-eq-smoothing-jitter fig-smoothing-wrap equation-eq-smoothing-gradient
  what-smoothing-costs equation-eq-smoothing-baker thm-smoothing-price equation-eq-smoothing-shift
  equation-eq-smoothing-tradeoff fig-smoothing-tradeoff the-interval-is-for-the-smoothed-problem
  fig-smoothing-intervals shrinking-the-jitter equation-eq-smoothing-weight fig-smoothing-thin
  when-the-jitter-leaves-the-feasible-set a-contest-in-a-stockroom fig-smoothing-stockroom
  fig-smoothing-contest which-method-when summary exercises ex-smoothing-ripples
  ex-smoothing-weights ex-smoothing-extrapolate ex-smoothing-ranks further-reading
book/index.html:
  reusing-replications=ch-index ch-index fig-index-idea what-reuse-buys-and-what-it-does-not
  who-it-is-for the-three-parts reading-and-running-it teaching-with-it the-four-parts
book/method/bias.html:
  the-bias=ch-bias ch-bias fig-bias-curves two-steps-with-a-coin equation-eq-bias-conditional
  equation-eq-bias-average three-complications correlated-estimates fig-bias-correlation
  dependent-outputs fig-bias-dependence biased-estimates fig-bias-conditional how-large-is-it
  thm-bias-one-step equation-eq-bias-one-step equation-eq-bias-quadratic fig-bias-step
  a-whole-search fig-bias-trajectories fig-bias-search does-it-matter equation-eq-bias-mean-path
  summary exercises ex-bias-coin ex-bias-covariance ex-bias-climb ex-bias-fixed ex-bias-path
  fig-bias-path fig-bias-live one-feedback-loop fig-bias-loop the-loop-with-a-coin which-average
  cutting-the-loop further-reading
book/method/experiments.html:
  the-experiments=ch-experiments ch-experiments fig-experiments-paths the-setting
  experiment-1-a-decreasing-step fig-experiments-one experiment-2-a-constant-step
  fig-experiments-two table-1-theirs-and-ours=sec-experiments-table sec-experiments-table
  equation-eq-experiments-half-normal fig-experiments-table experiment-3-a-larger-step
  fig-experiments-three fig-experiments-step what-the-experiments-do-not-show=sec-experiments-limits
  sec-experiments-limits summary exercises ex-experiments-half-normal ex-experiments-power
  ex-experiments-offset further-reading
book/method/ode.html:
  the-ode-method=ch-ode ch-ode fig-ode-opening a-clock-for-the-algorithm equation-eq-ode-shifted
  what-we-assume thm-ode-assumption equation-eq-ode-term fig-ode-shifted four-parts-of-a-step
  equation-eq-ode-error equation-eq-ode-noise-bias equation-eq-ode-split equation-eq-ode-accumulated
  the-force-at-a-wall=sec-ode-force sec-ode-force equation-eq-ode-limit fig-ode-wall
  why-the-bias-cannot-build-up equation-eq-ode-rate errors-paid-in-instalments fig-ode-instalments
  the-fixed-state-chain=sec-ode-chain sec-ode-chain equation-eq-ode-pending thm-ode-pending
  equation-eq-ode-books equation-eq-ode-perturbed fig-ode-perturbed thm-ode-remainders thm-ode-bias
  fig-ode-gamma the-theorem thm-ode-convergence fig-ode-wells sec-ode-limits summary exercises
  ex-ode-two ex-ode-sign ex-ode-downhill ex-ode-stops ex-ode-all small-steps-average-the-noise
  fig-ode-clock fig-ode-delayed fig-ode-washout what-it-does-not-promise=sec-ode-limits ex-ode-books
  ex-ode-stubborn ex-ode-stale further-reading
book/method/optimising.html:
  optimising-a-simulation=ch-optimising ch-optimising fig-optimising-queue the-problem
  equation-eq-optimising-problem an-example-with-a-known-answer equation-eq-optimising-quadratic
  walking-downhill-on-a-noisy-slope equation-eq-optimising-estimate equation-eq-optimising-sgd
  how-long-a-step fig-optimising-step equation-eq-optimising-recursion equation-eq-optimising-floor
  why-small-batches-hurt fig-optimising-batch steps-that-shrink thm-optimising-convergence
  equation-eq-optimising-steps runs-that-blow-up fig-optimising-blow-up averaging-the-iterates
  fig-optimising-schedules summary exercises ex-optimising-plan ex-optimising-stall
  ex-optimising-average ex-optimising-delay further-reading
book/method/reuse.html:
  reusing-replications=ch-reuse ch-reuse fig-reuse-reweight the-likelihood-ratio
  equation-eq-reuse-ratio thm-reuse-identity equation-eq-reuse-identity
  how-far-can-a-replication-travel equation-eq-reuse-second-moment fig-reuse-distance
  green-simulation equation-eq-reuse-green thm-reuse-green fig-reuse-green reuse-inside-a-search
  equation-eq-reuse-estimator equation-eq-reuse-rsgd fig-reuse-search
  the-assumption-we-have-just-broken summary exercises ex-reuse-exponential ex-reuse-many
  ex-reuse-derivative ex-reuse-wide ten-tosses-counted-again fig-reuse-tiles fig-reuse-window
  alg-reuse-rsgd what-it-gains further-reading
book/method/score-function.html:
  the-score-function-gradient=ch-score-function ch-score-function fig-score-function-nudge
  differentiating-the-density equation-eq-score-function-score thm-score-function-gradient
  equation-eq-score-function-gradient checking-it fig-score-function-check the-price-is-variance
  equation-eq-score-function-variance baselines fig-score-function-baseline
  equation-eq-score-function-baseline other-ways-to-get-a-slope fig-score-function-rivals
  when-the-design-is-inside-the-simulator when-it-is-wrong fig-score-function-support summary
  exercises ex-score-function-poisson ex-score-function-own-mean ex-score-function-many
  ex-score-function-edge fig-score-function-live the-design-only-changes-the-odds
  fig-score-function-chain a-coin-in-numbers equation-eq-score-function-both ex-score-function-gamma
  further-reading
book/method/variance.html:
  the-variance-bound=ch-variance ch-variance fig-variance-opening freeze-the-past-and-branch
  equation-eq-variance-proposal equation-eq-variance-conditional fig-variance-law the-theorem
  thm-variance-bound equation-eq-variance-threshold fig-variance-threshold
  where-the-projection-breaks-it=sec-variance-projection sec-variance-projection fig-variance-wall
  conditional-against-total-variance=sec-variance-total sec-variance-total
  equation-eq-variance-total fig-variance-total why-not-the-largest-window fig-variance-window
  summary exercises ex-variance-boxes ex-variance-sum ex-variance-pairs ex-variance-batch
  fig-variance-branch when-a-window-is-long fig-variance-forget further-reading
book/practice/network.html:
  a-project-network=ch-network ch-network fig-network-draws the-problem
  equation-eq-network-objective equation-eq-network-chain one-ingredient-at-a-time a-baseline
  better-coordinates reuse regression-on-the-score fig-network-regression fig-network-ladder
  how-much-of-that-was-reuse equation-eq-network-floor inside-minimize fig-network-solve
  against-other-solvers fig-network-simopt summary exercises ex-network-pencil ex-network-natural
  ex-network-pathwise ex-network-window evenly-spread-inputs fig-network-sobol further-reading
book/practice/own-simulator.html:
  your-own-simulator=ch-own-simulator ch-own-simulator fig-own-simulator-morning
  from-model-to-answer is-it-right fig-own-simulator-path a-family-of-your-own ask-and-tell
  when-a-replication-fails replications-in-parallel fig-own-simulator-batches
  when-replications-are-cheap equation-eq-own-simulator-even fig-own-simulator-time
  when-not-to-use-it summary exercises ex-own-simulator-which ex-own-simulator-prices
  ex-own-simulator-gamma ex-own-simulator-workers does-your-problem-fit a-model-as-people-write-it
  what-the-library-writes-down fig-own-simulator-streams equation-eq-own-simulator-weight
  the-same-in-ciw a-seed-inside-the-model long-runs=sec-own-simulator-long sec-own-simulator-long
  fig-own-simulator-long fixed-rows=sec-own-simulator-rows sec-own-simulator-rows further-reading
book/practice/queue.html:
  a-queue=ch-queue ch-queue fig-queue-objective the-model equation-eq-queue-lindley
  equation-eq-queue-weight equation-eq-queue-spitzer gradient-search fig-queue-steps
  searching-by-comparison equation-eq-queue-spsa equation-eq-queue-anneal fig-queue-surface
  fig-queue-contest a-longer-day equation-eq-queue-reach fig-queue-horizon with-nothing-to-tune
  summary exercises ex-queue-two ex-queue-disguise ex-queue-jump ex-queue-long further-reading
book/practice/weights.html:
  when-weights-fail=ch-weights ch-weights fig-weights-stall infinite-variance
  equation-eq-weights-pareto fig-weights-running collapse-with-dimension
  equation-eq-weights-lognormal fig-weights-collapse seeing-it-coming equation-eq-weights-ess
  false-alarms-and-blind-spots fig-weights-alarms five-remedies a-shorter-window
  equation-eq-weights-window self-normalisation equation-eq-weights-normalised mixture-weights
  equation-eq-weights-mixture thm-weights-mixture a-baseline equation-eq-weights-baseline
  regression-on-the-score equation-eq-weights-regression fig-weights-remedies back-to-the-search
  fig-weights-search what-none-of-them-cures summary exercises ex-weights-product ex-weights-rare
  ex-weights-net ex-weights-linear the-standard-error looking-beyond-the-weights
  equation-eq-weights-distance further-reading
book/why/convergence.html:
  why-it-converges=ch-convergence ch-convergence fig-ode-perturbed a-window-of-two-in-numbers
  fig-convergence-accounts the-pending-bias-of-any-window=sec-ode-chain sec-ode-chain
  equation-eq-convergence-instalment equation-eq-ode-pending the-perturbed-iterate
  equation-eq-ode-books equation-eq-ode-perturbed how-close-is-that-to-vsgd
  what-we-assume-and-what-it-buys thm-ode-assumption equation-eq-ode-term
  equation-eq-convergence-squares thm-ode-pending equation-eq-convergence-small
  a-complete-proof-for-a-bowl=sec-convergence-bowl sec-convergence-bowl thm-convergence-bowl
  equation-eq-convergence-bowl two-tools thm-convergence-gambler fig-convergence-angle
  equation-eq-convergence-angle the-proof equation-eq-convergence-descent
  does-it-cover-our-quadratics fig-convergence-gifts the-accumulated-bias-stops-changing
  equation-eq-ode-accumulated equation-eq-ode-rate thm-ode-remainders thm-ode-bias fig-ode-gamma
  the-general-theorem following-the-ode equation-eq-ode-shifted fig-ode-shifted where-it-ends
  thm-convergence-general must-it-end-at-a-stationary-point summary exercises ex-ode-two ex-ode-sign
  ex-convergence-flat ex-ode-downhill ex-ode-all further-reading
book/why/roots.html:
  sample-path-roots=ch-roots ch-roots equation-eq-roots-term fig-roots-paths the-sample-path-problem
  equation-eq-roots-average do-the-roots-converge equation-eq-roots-gap thm-roots-consistency
  fig-roots-uniform how-fast thm-roots-rate the-shape-of-the-error thm-roots-clt
  equation-eq-roots-sandwich fig-roots-clt two-roots=sec-roots-mixture sec-roots-mixture
  equation-eq-roots-mixture fig-roots-mixture flat-roots thm-roots-flat fig-roots-rates summary
  exercises ex-roots-elsewhere ex-roots-baseline ex-roots-missing ex-roots-peeking ex-roots-plane
  what-accuracy-costs=sec-roots-effort sec-roots-effort equation-eq-roots-quantile further-reading
book/why/sample-size.html:
  how-many-replications=ch-sample-size ch-sample-size fig-sample-size-failures
  a-guarantee-in-advance equation-eq-sample-size-exponent equation-eq-sample-size-subgaussian
  thm-sample-size-bound equation-eq-sample-size-bound how-conservative-is-it fig-sample-size-bounds
  sampling-until-it-is-enough equation-eq-sample-size-rule fig-sample-size-coverage
  sampling-against-searching equation-eq-sample-size-split fig-sample-size-split
  spreading-the-inputs-evenly fig-sample-size-points fig-sample-size-even summary exercises
  ex-sample-size-continuum ex-sample-size-correlated ex-sample-size-tails ex-sample-size-quadratic
  further-reading
book/why/window.html:
  what-the-window-buys=ch-window ch-window fig-window-tracking a-search-that-chases-a-root
  equation-eq-window-linear equation-eq-window-chase thm-window-spread equation-eq-window-spread
  table-1-from-formulas fig-window-table where-a-window-helps equation-eq-window-own
  equation-eq-window-gain fig-window-map a-fair-match equation-eq-window-tuned
  equation-eq-window-averaged fig-window-match an-interval-for-the-optimum fig-window-intervals
  eckman-and-feng-s-questions when-are-the-reused-estimates-consistent thm-window-consistent
  can-reuse-make-a-search-fail fig-window-failure does-it-matter-in-practice summary exercises
  ex-window-choose ex-window-first ex-window-quiet ex-window-uniform further-reading
_downloads/assignments/1-score.ipynb: ""
_downloads/assignments/1-score.zip: ""
_downloads/assignments/2-reuse.ipynb: ""
_downloads/assignments/2-reuse.zip: ""
_downloads/assignments/3-bias.ipynb: ""
_downloads/assignments/3-bias.zip: ""
_downloads/assignments/4-ode.ipynb: ""
_downloads/assignments/4-ode.zip: ""
_downloads/assignments/5-variance.ipynb: ""
_downloads/assignments/5-variance.zip: ""
_downloads/assignments/6-roots.ipynb: ""
_downloads/assignments/6-roots.zip: ""
_downloads/assignments/7-project.ipynb: ""
_downloads/assignments/7-project.zip: ""
downloads/00-start-here.ipynb: ""
downloads/01-optimising.ipynb: ""
downloads/02-score-function.ipynb: ""
downloads/03-reuse.ipynb: ""
downloads/04-bias.ipynb: ""
downloads/05-ode.ipynb: ""
downloads/06-variance.ipynb: ""
downloads/07-experiments.ipynb: ""
downloads/08-weights.ipynb: ""
downloads/09-queue.ipynb: ""
downloads/10-network.ipynb: ""
downloads/11-own-simulator.ipynb: ""
downloads/12-roots.ipynb: ""
downloads/13-sample-size.ipynb: ""
downloads/14-window.ipynb: ""
downloads/15-convergence.ipynb: ""
downloads/16-policy-gradients.ipynb: ""
downloads/17-smoothing.ipynb: ""
downloads/departures.ipynb: ""
downloads/glossary.ipynb: ""
downloads/notation.ipynb: ""
downloads/reusing-replications-notebooks.zip: ""
index.html: ""
search.html: ""
