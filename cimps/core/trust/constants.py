"""The tuning constants of ``cimps-tr``. Lengths are shares of the box's side."""

# --- archive.py ---
HUGE = 1e250  # larger values are cut off here, so that slopes and curvatures stay finite
TINY = 1e-280  # stands in for 0 as a divisor
SAME_POINT = 1e-13  # points of the unit box that are nearer than this differ by rounding alone

# --- batches.py ---
COMPANION_REACH = 0.3  # of the step: near enough to give slopes, far enough to show curvature
BOLD = 2.5  # a second worker tries a region this much wider

# --- branching.py ---
NODES_PER_VARIABLE, MOST_NODES = 6, 60  # a few dives; the surrogates are too rough to be worth a proof
ON_VALUE = 1e-4  # this share of the way to the next allowed value is rounding

# --- cheap.py ---
CHEAP_STEP = 1e-4  # second differences lose half the digits at this length, to rounding and to truncation
MOST_CHEAP_CROSSED = 12  # with more variables the n² / 2 calls for the cross terms are no longer free

# --- fitter.py ---
NEIGHBOURS_PER_VARIABLE = 5  # enough for a slope and three powers of each, with one to spare
MOST_NEIGHBOURS = 100  # a fit takes time in proportion to their cube,
LEAST_NEIGHBOURS = 2.5  # but it needs this many for each variable: two surveys, and the trials between them
RECALLED_PER_VARIABLE, MOST_RECALLED = 30, 1500  # once for each survey; all a quadratic in 50 variables needs
RECALLED_IN_FULL = 0.8  # the share of those points that count as near, and so are not allowed a misfit
STILL_NEAR = 0.5  # without new points, a fit serves until the centre has moved by this share of its width
LOG_ADVANTAGE = 0.15  # another scale must lower the mean log of the plain one's errors by this much
NEARNESS = 3  # in that mean each point has its weight to this power, since the next trial will be near
CHOICE_LASTS = 0.05  # the scales are compared again when the points have grown by this share

# --- fitting.py ---
ROUNDING = 1e-11  # a plane that misses the values by less than this share of them is exact
LEARNING_ROUNDS = 3  # of the variances, in each fit; more gain nothing
PLENTY = 600  # with so many spare points one round says enough, and each is dear
SMALL_SAMPLE = 3  # with s spare points, the errors are taken to be 1 + this / s times their estimate

# --- kriging.py ---
MISFIT_POWER = 4  # a point may be missed by its distance to this power, so far points cannot spoil the fit
JITTER = 1e-13  # keeps the system regular when points nearly repeat
FLAT = 1e-9  # and when they leave a direction out; the slope along it is then 0, and very uncertain
FEW, MOST_WORK = (
    3,
    1e7,
)  # more functions than a few share their variances, if a fit takes more multiplications

# --- loop.py ---
POLISH_RADIUS = 0.02  # the last search starts at a minimum, so it needs little room
MOST_DESCENTS = 10  # by slopes, one after another; if the last still gains, the result is unconfirmed
AS_ZERO = 1e-12  # toward a minimum of 0 each gains a real share, so they end at this share of the first value
LAST_CHECKS = 3  # when a budget ends the run, so many unchecked points may still become its result

# --- minima.py ---
SAME_MINIMUM = 0.02  # searches that end this near to each other (in two variables) have found one minimum
REAL_GAIN = 1e-3  # a search is fruitless unless it lowers the record by this share
# The run ends after so many fruitless searches in a row, or once they have cost so many times the calls
# up to the first minimum. Each minimum of another value hints at more, and moves on to the next pair.
PATIENCE = {
    "quick": ((12, 1.0), (15, 3.0), (20, 4.5)),
    "thorough": tuple((searches, float("inf")) for searches in range(12, 31, 3)),
}
LEAST_RESTARTS = 2  # however dear they are, since one can come back by chance

# --- model.py ---
LARGEST_EXPONENT = 30.0  # far from its points, a logarithmic model must not overflow

# --- neighbours.py ---
NEIGHBOUR_RADIUS = 0.05  # the least room for the continuous variables to make up for a discrete step
MOST_PAIRED = 20  # with more discrete variables, steps in two at once are too many to look at

# --- probes.py ---
COVERED = 0.02  # a direction is known if the points' squared offsets along it, in radii, add up to this
NEW_POINT = 0.05  # a probe must lie this many radii from every earlier point
REACHES = (1, 1 / 4, 1 / 16)  # the distances at which a minimum is questioned, in radii
WORTHWHILE = 3  # a probe must hold out hope for this many tolerances

# --- program.py ---
STEEP = 1e3  # the price of a violation, where the objective and the constraints have slopes of about 1
LEAST_CURVATURE = 1e-4  # H must be positive definite; this little still lets a step cross the region
CONCAVE_SHARE = 0.1  # a negative curvature is replaced by this share of its size
DISTANCE_UNIT = 100.0  # about the length of v, which nnls finds best when it is near 1

# --- questions.py ---
FINAL_RADIUS = 1e-3  # within this, the last search wants points in every direction
APART = 0.2  # of that; between nearer points, a sixth digit's rounding would pass for a gain
LEADING_SUSPICION = 3  # the errors count so many times before a search ends on a record: few points flatter
SUSPICION, KINK_TOLERANCE = 10, 3e-4  # errors of a tenth of the rise, and above such rounding, hint at a kink
MANY_VARIABLES = 20  # with n variables, the slopes are measured after (this / n)² misses in a row,
SURVEY_WHEN = 0.3  # if the prediction's error may be this share of the gain
SURVEY_STEP = 0.03  # of the latest steps: curvature then hardly shows, and nor does rounding
NEGLIGIBLE = 0.5  # a survey leaves out f or g if its doubt is below this share of the other's
FULL_BLAME = 3  # with more variables, a failed trial is partly down to the directions that are poorly known
NEIGHBOURS_TRIED = 2  # for each discrete variable: one on each side, and twice that in the last search

# --- restarts.py ---
FIRST_STEP = 0.25  # from the first point to its neighbour along each axis
FIRST_STEPS = 3.0  # all of them together: with many variables, true slopes are worth more than a wide view
GREED = 0.5  # a cheap point's appeal is its room times this power of its rank in h
RECENT = 300  # so many of the latest points count when room is measured, and as possible starts
MOST_PENALIZED = 500  # further forbidden points would only slow the spline down
BARREN_ROUNDS = 4  # while nothing is feasible, the number of picks doubles after this many rounds
BLIND_START_EVERY = 3  # every third start is simply the one with the most room
# The first search has the whole box to cross; later ones should stay in the basin where they start.
FIRST_RADIUS, RESTART_RADIUS, NEARBY_RADIUS = 0.2, 0.15, 0.03
NEARBY = 0.1  # half the side of the box around the best point
DECADES = 6.9  # ln 1000: over so wide a span, uniform draws miss the lower half of the decades
ZOOM_REACH = 3.0  # other minima are sought up to this many times the best point's size away from it,
SMALLEST_ZOOM, LARGEST_ZOOM = 1e-6, 0.1  # if that is so small a share of the box
REDRAWN_SHARE = 0.1  # of the best point's coordinates, and at least one

# --- scales.py and space.py ---
LEAST_FACTOR, MOST_FACTOR = 1.5, 1e12  # between the values, or the bounds, whose logarithms are tried
GAPS = (
    1e-3,
    1e-2,
    0.1,
    0.5,
    2.0,
    10.0,
    300.0,
)  # from the values to a pole, in their median's; the last is none
SOARS = 1e3  # a constraint soars if its largest value is this many times its lower quartile
OFFSET_STEPS = 4  # of Newton's method, which reaches rounding from the nearest of those
NO_GROWTH = 2.0**-200  # a span so short that its logarithms are evenly spaced to the last bit

# --- search.py and trial.py ---
COLLAPSED = 5e-4  # smooth functions at the box's scale never need a region this small (in two variables)
LARGEST_FLOOR = 1e-3  # of the size of an objective near 0, however it soars in a box that is far too wide
MENDING = 10  # the radius for a step that only has to mend a violation, in violations
# Radii are half the region's side, as a share of the box's side.
SMALLEST_RADIUS, LARGEST_RADIUS = 1e-7, 0.5
GOOD = 0.4  # the share of the predicted gain above which the region grows; only a loss shrinks it
GROW, SHRINK, RETREAT = 2.0, 0.5, 0.8  # the usual doubling and halving; a wall costs less than a poor fit
TRIALS_PER_VARIABLE = 60  # a search that crawls gives way to a new one
MOST_IDLE = 30  # and so does one that has moved on its surrogates alone for this many trials
TOLERANCE, FINAL_TOLERANCE = 1e-4, 1e-6  # gains below these shares of the objective's size end a search
ROUNDED_TOLERANCE = 2e-5  # just above the rounding in a simulator's six printed digits
SETTLED = 5e-4  # when the gains fall below this share, a centre that would be a record is confirmed
LOSING = 0.03  # a search that is behind the record ends when its gains fall below this share of the gap
SAME_BASIN = 0.2  # a search ends within this share of its first radius of a known minimum (in two variables)
HAIR = 1e-10  # a predicted miss of an equality by this distance is rounding, until a check says otherwise
STALLED = 1e-3  # a step toward the feasible region must remove this share of the violation
WORTH_A_CALL = 0.1  # a call is made if the prediction's error may be this share of the gain
SURE = 1.5  # a constraint is safely met if it is predicted to be so by this many likely errors
UNCHECKED_REACH = 0.3  # while no check has failed, the search goes this far (in two variables) without one
MOST_UNCONFIRMED = 6  # moves in a row, or n if that is more

# --- sqp.py and subproblem.py ---
NEXT_VALUE = 0.1  # a region includes the next allowed value if it reaches this share of the way
MOST_STEPS = 12  # of SQP; the surrogates are too rough to be worth more
MOST_CUTS = 5  # of one step that fails to improve
CUT = 0.3  # what is left of such a step after each cut
ACCURACY = 0.05  # the steps end when the next one would add less than this share to the gain
NO_SLACK = 1e-6  # as a share of the radius
LEAST_PRICE = 0.3  # of a violation, relative to the objective's slope
MARGIN = 1.0  # a trial stays this many likely errors inside a predicted boundary,
MARGIN_SHARE = 0.2  # unless that would cost more than this share of the gain
CLEARANCE, CLEARANCE_SHARE = 1e-8, 1e-3  # kept from even an exact boundary; at most this share of the radius
LEAST_CLEARANCE = 1e-6  # of that, where it would cost more than the tolerance; still above rounding
ON_BOUND = 1e-9  # a coordinate within this share of the radius of 0 or 1 misses it by rounding alone

# --- terms.py ---
# The kinds of term, in their order: zᵢ², zᵢ³, zᵢ⁴, ‖z‖², zᵢzⱼ, the radial functions, and a misfit that is
# allowed to far points. Each has a prior variance for a neighbourhood as wide as the box, which
# falls with this power of its width: the nearer the points, the more a quadratic explains.
VARIANCES = (1.0, 0.3, 0.1, 1.0, 0.3, 0.05, 1e-3)
POWERS = (0, 2, 4, 0, 0, 1, 2)
MOST_CROSSED = 20  # with more variables, the n² / 2 cross terms share one variance
CAUTION = 0.5  # the evidence about one term is pooled with this much of that about its relatives
POOLED_CAUTION = 20  # among that many terms, chance alone would otherwise switch some off
MEMORY = 0.9  # each new fit keeps this power of what was learnt, so that a term can come back
SMALLEST_SHARE = 1e-8  # no variance falls further below the largest

# --- wall.py ---
SIGHT = 3  # blocked points further away than this many half-diagonals of the region need no wall
POINTS_PER_VARIABLE = 6  # few enough that a curved boundary is nearly flat among them
OFFSET_WEIGHT = 10.0  # makes the plane's offset nearly free, as it is in a support vector machine
