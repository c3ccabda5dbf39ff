"""The tracker's tuning values, each with the reason for its size. `bench/tuning.py` sweeps them.

They are not settings: one set serves every sensor. They come in groups, so that a kernel can be
handed just those that it needs.
"""

from typing import NamedTuple


class Framing(NamedTuple):
    """How reports are cut into frames, and how many frames stay open."""

    frames_a_sweep: int = 2
    """In half a turn the beam cannot meet a target twice, even one that crosses north."""
    frames_a_feed_period: int = 10
    """A free reporter that manoeuvres may report five times as often as usual."""
    copied_within: float = 0.3
    """Of a period. The same values that come again so soon are one report, logged twice."""
    scans_alone: int = 6
    """The window of a lone sensor. A crossing is resolved in about five scans."""
    scans_together: int = 3
    """The same for each of several sensors, whose evidence adds up sooner."""
    widest_window: int = 24
    """Frames. Hypotheses multiply with the window, and beyond this they only cost time."""


class Detection(NamedTuple):
    """When a sensor reports a target."""

    surest: float = 0.995
    """The cap on detection probability: at 1, a single miss would end any track."""
    sweep_jitter: float = 0.04
    """Of a period, between a sweep's returns: targets move, and antennas are not clocks."""
    off_beat: float = 0.02
    """The share of a sweep's returns that keep no rhythm, as with a target overhead."""
    sweep_memory: float = 8.0
    """Periods of silence after which the jitter has added up, and the phase is forgotten."""
    own_pace: float = 0.6
    """How often a free reporter keeps its last interval, as AIS does at a steady speed."""
    pause: float = 0.05
    """How often it falls silent for long. Otherwise it returns to the usual period."""
    standing_pause: float = 0.5
    """How much more often one that stands still does."""
    pause_periods: float = 18.0
    """A moored ship reports every three minutes, and a moving one every ten seconds."""
    feed_delay: float = 0.05
    """Of a period: a feed stamps a report when it arrives, not when it was measured."""
    longest_look: float = 10.0
    """Periods. A sensor that was silent for longer is taken to have been off."""
    outage: float = 1e-4
    """The odds that a sensor stops working. A busy one's empty scan is then no miss."""


class Witnesses(NamedTuple):
    """Cameras that stand with a radar."""

    plain: float = 0.8
    """The probability from which a line steers a track. One of the shore's would lead it off."""
    vouched: float = 0.5
    """And the support that the track must have: the camera has had it in view for a while."""
    extent: float = 0.2
    """Of its range: how far from a target's track its other parts may lie. At more, a boat
    that comes alongside is shown late; at less, a ship's bow and stern are both shown."""
    echo_fit: float = 25.0
    """The fit from which a track behind another is a target: echoes come and go."""
    heir_fit: float = 25.0
    """The fit from which another part of a target may take over its id."""
    fading: float = 0.8
    """It does so once the fit of the part that has the id falls below this share of its own."""
    rounds: float = 3.0
    """A track's support is the mean over about so many, as long as it takes to confirm one."""
    unseen: float = 0.05
    """The support lost by having no line at all: little, as cameras lose what is far or small."""


class Manoeuvres(NamedTuple):
    """The modes of motion, until tracks show better."""

    usual_turn: float = 1.5
    """Radians. A mode lasts about as long as the fastest turn through this angle."""
    periods: float = 10.0
    """Or so many periods, where targets do not turn."""
    standing_periods: float = 30.0
    """A stop outlasts a manoeuvre."""
    rough: float = 10.0
    """The process noise of a change of speed, against that of steady motion."""
    braking: float = 0.07
    """Of `max_speed`: what an abrupt change adds or takes in a period."""
    rare: float = 0.003
    """The odds of a mode that the setup does not speak of: it costs nothing until it is seen."""
    standing: float = 0.02
    """The odds that a new target stands still."""
    moored: float = 1.0
    """The same for a free reporter. A moored ship's own reports, minutes apart, must beat those
    of the next berth."""


class Filtering(NamedTuple):
    """The extended Kalman filter."""

    curved: float = 0.1
    """The update is iterated where a bearing's second-order variance is this share of its noise.
    Below that, iterating costs time and changes nothing."""
    relinearisations: int = 3
    """Gauss–Newton has converged by then, or never will."""
    converged: float = 0.01
    """Of the range. After a shorter step, the bearing is linear to a hundredth of a degree."""
    nearest: float = 0.2
    """The share of its range to which an iteration may draw a state. Every line passes through
    its sensor, so a free iteration is drawn there."""
    outlier_sigmas: float = 3.0
    """How much wider an outlier's error is. Wider still, it could not be told from clutter."""
    dormant: float = 1e-6
    """A mode of motion is not worked out below this probability, with its hypothesis's."""
    dormant_on_trails: float = 1e-12
    """Along known reports it is far lower, so that the likelihood stays smooth for fitting."""
    dormant_young: float = 0.03
    """Nor below this weight, in a hypothesis that is likelier false than true, as most are."""
    guess_widening: float = 10.0
    """An estimate that only says where to linearise is made this much less sure, so that its
    reports do not count twice."""


class Initiation(NamedTuple):
    """The states of new targets."""

    range_cells: int = 11
    """Gaussians along a line of bearing. They reach in to about 1% of the sensor's range."""
    range_ratio: float = 1.5
    """Between neighbouring cells: narrow enough for a bearing to be linear across one."""
    cell_sigma: float = 0.5
    """Of a cell's width, so that the Gaussians' sum is smooth."""
    elevation_cells: int = 3
    """For a sensor in space that measures no elevation."""
    usual_elevation: float = 30.0
    """Degrees. Where such a sensor has no limits, targets are sought below this."""
    reach_baselines: float = 3.0
    """Untold, a bearing sensor sees so many baselines far: beyond, lines hardly cross."""
    reach_periods: float = 100.0
    """Or, if that is farther, as far as a target goes in its life."""
    together: float = 0.02
    """Of their reach. Sensors so close stand in one place, and their lines never cross."""


class Gating(NamedTuple):
    """Which reports a hypothesis may take."""

    gate: float = 20.0
    """A squared Mahalanobis distance that loses 1 true report in 20,000, in the plane."""
    outlying: float = 0.01
    """A sensor with a larger share of outliers gets a gate that is wide enough for most."""
    outlier_gate: float = 60.0
    """That gate."""
    most_pairings: int = 16
    """A frame's likeliest reports for one hypothesis. It bounds the work of a lost track."""
    crowded: float = 0.5
    """The share of hypotheses at that limit which makes an overload. A few always reach it."""


class Pruning(NamedTuple):
    """Which hypotheses are carried to the next frame."""

    negligible: float = 2e-4
    """The least probability kept. A real target in clutter starts at a few in a thousand, and
    may then be missed once or twice."""
    negligible_in_feeds: float = 1e-7
    """The same where targets report themselves: one exact report can overturn far longer odds."""
    large_frame: int = 4_000
    """Reports, beyond which time is dear, and `negligible` grows in step with them."""
    hastiest: float = 5.0
    """By this factor at most. It halves the work, and in thick clutter costs 1% of GOSPA."""
    upset: float = 3.0
    """How much likelier a hypothesis may become in a frame, as its rivals are missed."""
    surplus: float = 4.0
    """The factor on `negligible` for a track's own hypotheses: most only leave a report out."""
    usual_birth: float = 3e-3
    """No birth is treated as less likely than this, or none would survive thick clutter."""
    lost: float = 1e-3
    """The existence at which a chosen track is given up: it would hardly win a report again."""
    near_winner: float = 3.0
    """A track keeps rivals of a reduced cost below this: a chain of swaps may let them win."""
    largest_tree: int = 60
    """Hypotheses of one track. It bounds the marginals' work, which grows with its square."""
    most_sweeps: int = 48
    """Over the window, to find the reports' prices. The next frame goes on from them."""
    price_tolerance: float = 0.12
    """The largest change of a price at which they have settled."""
    overshoot: float = 0.4
    """The share by which a price is moved too far, as its rivals' will undo some of the move."""
    plain_sweeps: int = 1
    """Come first, to take up the new frame. Overshooting there would only delay that."""
    hopeless: float = 1e-4
    """The probability at those prices below which a hypothesis is kept from the solver."""
    room: int = 20_000
    """Hypotheses in the window, so that a hopeless setup cannot stall a run."""
    room_per_report: int = 15
    """And so many more for each report of a frame: enough for the doubts of a run's opening."""
    huge_frame: int = 10_000
    """Reports, beyond which memory is dearer than those doubts."""
    room_beyond: int = 2
    """For each further report: about what large worlds use once they have settled."""


class Merging(NamedTuple):
    """When two hypotheses with the same reports are one."""

    distance2: float = 0.25
    """Of their variance: Gaussians half a sigma apart sum to nearly one Gaussian."""
    variance_ratio: float = 3.0
    """A wide and a narrow Gaussian on one spot are still two stories."""
    shared: float = 0.7
    """Of its reports, shared with one winner, that make a clone. A ghost shares at most half."""
    grown: float = 0.4
    """And of the window: a younger hypothesis may yet turn out to be another target."""


class Confirmation(NamedTuple):
    """Which tracks are shown, and where."""

    confirmed: float = 0.6
    """The existence at which a track is first shown; above `shown`, so that it does not flicker."""
    at_first_sight: float = 0.75
    """The same in a run's first round, where only the setup's guesses speak for a track."""
    shown: float = 0.55
    """By GOSPA, showing a track pays once it is more likely there than not."""
    held: float = 0.05
    """The same while one sensor has it, and others have missed it: the next look will tell."""
    hidden: float = 3e-4
    """The chance of its run of misses, below which a track is shown only while it is not vague."""
    vague: float = 2.0
    """Of the sigma of its first report. It may be there still, but it cannot be pointed at."""
    coasting: float = 1.5
    """The misses that hide one that has yet to move for good: false tracks end in misses."""
    located: float = 0.1
    """A track of bearings alone is a place, not a line, at a sigma of this share of its range."""
    coarsely_located: float = 1.5
    """Or at so many times the sensor's own sigma in radians, if that is more."""
    leap: float = 4.0
    """Sigmas by which an id may move farther than its target could, as estimates are revised."""
    trusted: float = 0.9
    """The probability of its identity at which a track takes the id that goes with that."""
    renaming: bool = True
    """Whether a track with a new identity keeps its id. In a crowd, it has changed targets."""
    shadowed: float = -0.1
    """The support of witnesses below which a new track is not shown, even if it moves. One that
    they merely do not see stays above it."""
    eclipsed: float = -0.4
    """The same for a confirmed track: it has long seemed a part of another, with no line."""
    boldness: float = 0.0
    """The doubt about a track is raised to a power: 1, and so much for each of its reports."""
    sharpness: int = 1
    """Probabilities are raised to this power where hypotheses' states are averaged."""
    faint: float = 1e-3
    """Hypotheses less probable than this cannot move an estimate."""
    same_place: float = 6.0
    """Sigmas from the winner. Averaging in what lies farther would put the track on neither."""


class Movement(NamedTuple):
    """Telling targets from fixed echoes, given `min_speed`."""

    starting: float = 2.0
    """Sigmas by which a new track's velocity must differ from none."""
    leaving: float = 3.0
    """The same until it is proven, and once it has stood: a fixed echo is tested in every frame."""
    going_on: float = 1.5
    """The same once it is on its way. Where targets manoeuvre, a velocity is never very sure."""
    stood: float = 0.06
    """The share of a journey whose loss makes a while: by then most targets show their speed."""
    travelled: float = 6.0
    """The leash, in sigmas of its first report: no echo wobbles so."""
    on_its_way: float = 0.25
    """The share of a journey that errors seldom explain, even lasting ones."""
    pace: float = 0.25
    """Of `max_speed`: a journey must last as long as that takes, unlike a hop between echoes."""
    pausing: float = 0.25
    """How fast that time is lost again while it stands. A target that wanders often seems to."""
    proven: float = 15.0
    """The score from which a journey counts. A false alarm and a fixed echo make a short one."""


class DensityPrior(NamedTuple):
    """The maps of false alarms and of births."""

    uneven_odds: float = 0.4
    """That a cell's halves differ: low enough for uniform points to give a flat map."""
    uniform_share: float = 0.02
    """Of the density stays uniform: what has not happened somewhere yet still may."""
    stale: float = 0.2
    """The share of new points at which a map is rebuilt; fewer would hardly change it."""
    fewest_points: int = 2_000
    """Remembered at least, enough to resolve a patch of a hundredth of the coverage."""
    most_points: int = 200_000
    """Remembered at most, which bounds the time and the memory."""


class ClutterPrior(NamedTuple):
    """Learning each sensor's false alarms."""

    alarms: float = 4.0
    """The setup's figure weighs as much as so many alarms: it is right to a factor of two."""
    scans: float = 10.0
    """But no more than so many scans, so that a told zero is soon overruled."""
    remembered_scans: float = 50.0
    """Clutter changes with the weather and the view."""
    remembered_alarms: float = 20.0
    """Where alarms are rare, so many are remembered, for a rate good to a quarter."""
    fit_rounds: int = 5
    """A track's fit is the score that it has gained in about so many rounds."""
    standing_out: float = 5.0
    """The fit below which a track's reports count as clutter. In a patch that the map does not
    know yet, false tracks would otherwise hide the very alarms that disprove them."""
    fewest: float = 1e-3
    """A scan. No sensor is flawless, and at zero every report would have to be a target."""


class BirthPrior(NamedTuple):
    """Learning how targets come and go."""

    lifetime: float = 100.0
    """Periods that a target is assumed to stay, until endings have been counted."""
    detections: float = 10.0
    """And for long enough to be detected so often, where a sensor seldom sees it."""
    feed_lifetime: float = 300.0
    """The same for a free reporter, which may pause for long."""
    events: float = 3.0
    """The assumed rates weigh as much as so many births or endings: they are rough guesses."""
    remembered: float = 20.0
    """Births or endings, for a rate good to a fifth. Traffic comes and goes in waves."""
    quietest: float = 0.2
    """The share of the assumed rate of births that is still expected after a long lull."""
    steadiest: float = 0.6
    """The same for endings. At half of this, targets that vanish together pass for hidden, so
    that no ending is counted, and their tracks pile up."""
    speeds: float = 5.0
    """The setup's `max_speed` weighs as much as so many tracks in new targets' velocities."""
    slowest: float = 0.25
    """Of `max_speed`: their least sigma, so that a fast target can start among slow ones."""
    slowest_climb: float = 0.1
    """The same vertically, where targets move less."""
    beyond_doubt: float = 6.0
    """The score from which a track teaches, so that false tracks do not breed more."""
    opening_windows: int = 2
    """Targets found so early were there all along, and are no births."""
    warm_rounds: int = 3
    """The first scans are associated again after each of so many, as tracks take three to show."""
    warm_rounds_if_large: int = 2
    """Of frames so large that two tell how many targets there are. A third gains nothing."""
    warm_targets: float = 3.0
    """The assumed number of targets at the start weighs as much as so many found."""


class MissPrior(NamedTuple):
    """Learning how often a sensor misses a target, and for how long."""

    detections: float = 150.0
    """The setup's detection probability weighs as much as so many reports. The first sure tracks
    are the lucky ones, and would raise it."""
    occlusion: float = 2.8e-3
    """Where the setup tells none: rare, but likelier than a new target in the same place."""
    reports: float = 8.0
    """That weighs as much as so many reports, so that a few spells or a few without overrule it."""
    spells: float = 3.0
    """A told occlusion weighs as much as so many spells, as the assumed rate of endings does."""
    lengths: tuple[float, float, float, float] = (0.18, 0.7, 0.11, 0.01)
    """The shares of the spells of each length."""
    awaited: int = 12
    """Looks, after which a gap that is still open no longer counts."""
    crossing: float = 0.01
    """The factor on occlusion where lines cross: two ghosts, each hidden from one sensor, would
    explain a target's lines as well as it does."""
    remembered: float = 3_000.0
    """Reports, enough to hold a few of the longer spells."""


class Viewing(NamedTuple):
    """Learning a sensor's sector."""

    narrowest: float = 20.0
    """Degrees. A narrower blind arc is soon crossed, and passes for occlusion."""
    unseen: float = 20.0
    """Looks at sure tracks in an arc without reports. Tracks that have ended give a few each."""


class ByProductPrior(NamedTuple):
    """Learning the further plots that a target gives."""

    rate: float = 2e-3
    """For each detection: none to speak of, but enough to grow from."""
    events: float = 0.02
    """That weighs as much as so many plots, so that the first few overrule it."""
    remembered: float = 100.0
    """Plots, for a rate good to a tenth."""
    quiet: float = 200.0
    """Detections without any, after which they are only looked for now and then."""
    checked: float = 0.2
    """In that share of the frames."""
    spread: float = 1.6
    """Of the sensor's sigma: further plots come from other parts of the target."""
    distinct: float = 16.0
    """The squared distance in sigmas, over the whole state, at which two tracks are two targets."""
    established: float = 40.0
    """The score from which a track is a target of its own, however near another it comes."""


class Echoes(NamedTuple):
    """A large ship's repeated echoes."""

    farthest: int = 5
    """The last multiple of its range at which it echoes."""
    blur: float = 0.05
    """Of that range: an echo bounces off the hull, not the ship's middle."""
    speed_blur: float = 0.3
    """Of the echo's speed: its track hops between multiples, and the radar may be moving too."""
    widest: float = 0.15
    """Radians from the ship's bearing, within which a track may be its echo."""
    gate: float = 5.0
    """The misfit of place and velocity up to which it is one. At 16, true tracks are delayed."""


class AttributePrior(NamedTuple):
    """Learning what scores, identities and boxes say."""

    reports: float = 10.0
    """The assumed distributions weigh as much as so many reports."""
    remembered: int = 3_000
    """Reports."""
    wrong_name: float = 0.02
    """The share of identities that are wrong."""
    swapped: float = 0.6
    """Against that share, how often in a frame a track in a crowd passes to another target."""
    fewest_names: float = 20.0
    """So many identities are assumed to be in use, however few have been heard."""
    size_sigma: float = 0.1
    """Of the ln of a box's size, about its target's."""
    size_gain: float = 0.3
    """How far one box moves its target's size: it averages the jitter, and follows perspective."""


class Calibrating(NamedTuple):
    """Fitting the motion model and the sensors' noise and offsets to tracks."""

    memory: int = 2_000
    """Reports, which fix the process noise to about a tenth."""
    enough: int = 300
    """Reports of other tracks, from which those of short, ended ones are forgotten."""
    lasting: int = 40
    """Reports. A false track seldom gathers so many."""
    sample: int = 64
    """Tracks listened to, about, so that each has enough reports within that memory."""
    due: float = 0.6
    """The share of new reports at which the fit is repeated; fewer would hardly move it."""
    fewest: int = 20
    """New reports, however few are remembered."""
    most_parameters: int = 32
    """In one fit, since each costs a pass of the filter. With more, they take turns."""
    worthwhile: float = 4.0
    """The gain in log likelihood for which a fit takes another step."""
    telling: float = 0.05
    """The likelihood's slope and curvature below which a parameter is left out of further steps."""
    settled: float = 40.0
    """A fit that gains less than this changed nothing that matters, and the next can wait."""
    longest_rest: int = 16_000
    """Reports, after which the figures are checked however settled they were."""
    process_sigma: float = 0.8
    """Of ln `process_noise`: users know it to a factor of two or three."""
    motion_sigma: float = 1.3
    """Of the ln of the other figures of motion, which no setting tells."""
    calmest: float = -3.0
    """Their limit: however calm the targets have been, the next may not be."""
    usual_misjudgement: float = 0.05
    """Of ln sigma, the scale of a Cauchy prior: a setup is mostly right, or else far off."""
    usual_anisotropy: float = 0.4
    """Likewise of motion along y against x, which a camera's perspective makes calmer."""
    finest: float = -2.5
    """The least ln of the factor on a sigma: exact reports would otherwise take it to 0."""
    finest_together: float = -1.2
    """The same for one of several sensors, whose lasting errors may pass for motion."""
    finest_feed: float = -0.3
    """And for a feed, where moored targets repeat one fix, and say nothing of the others' noise."""
    outliers: float = 1e-3
    """The share assumed at first."""
    usual_offset: float = 0.5
    """Sigmas, the scale of a Cauchy prior: most sensors are well aligned, and a few far off."""


class Registration(NamedTuple):
    """The search for offsets so large that reports miss the gates."""

    spacing: float = 2.0
    """Sigmas between trials, so that one lies within a sigma of the truth."""
    trials: int = 15
    """Either way. Each associates the latest scans again, so they are dear."""
    farthest: float = 3.0
    """Degrees: about the worst of an uncorrected compass."""
    farthest_place: float = 20.0
    """Sigmas. Beyond that, a sensor's place is wrong, and not merely off."""
    convincing: float = 4.0
    """The gain in log likelihood that chance seldom gives the best of the trials."""
    rounds: int = 2
    """Scans of every sensor in a trial: the fewest that show velocities."""
    starved: float = 0.6
    """Later, only a sensor that gives tracks less than this share of its due is searched."""


class Pricing(NamedTuple):
    """Where fixed lines cross, and in crowds, probabilities come from the reports' prices."""

    crowded: float = 3.0
    """Hypotheses for each track and frame, from which chains of swaps matter. A lone one has 1."""
    largest_tree: int = 200
    """In a crowd. Among ghosts there is no limit: the true track may be one of thousands."""
    confirmed: float = 0.7
    """In place of confirmation's, since boldness flatters a young track."""
    leeway: float = 0.15
    """By so much less may a track in a crowd exist, and be shown. What it lacks is mostly with
    rivals on the same target."""
    sharpness: int = 2
    """In place of confirmation's, to undo the square root that prices take."""
    dormant_young: float = 0.2
    """In place of filtering's, among ghosts. A crossing's velocity is too vague to show a turn."""
    final: float = 30.0
    """The score from which `2d` makes a track's pairings final. Prices eat up a ghost's score."""
    negligible: float = 6e-4
    """In place of pruning's, in a crowd."""
    negligible_among_ghosts: float = 1e-3
    """It holds the true tracks among forty targets' ghosts. Twice as much loses some."""
    hopeless: float = 1e-3
    """In place of pruning's, among ghosts, whose crossings would swamp the solver."""
    usual_birth: float = 40.0
    """In place of pruning's, as a multiple of those."""
    boldness: float = 0.2
    """In place of confirmation's. The more lines a track has, the more rivals are overrated."""


class Mending(NamedTuple):
    """Joining broken tracks in hindsight, and giving them the reports that they missed."""

    neighbours: int = 16
    """The starts, nearest in space and time, that an end may be joined to."""
    breaks: float = 0.02
    """How often a track breaks though its target goes on. The gaps' lengths fall as 1 / m²."""
    edge: float = 10.0
    """Periods. A track that would have left the coverage so soon has probably done so."""
    entering: float = 3.0
    """ln of how much likelier a new target is where it comes in from outside."""
    freedoms: float = 4.0
    """Of Student's t, which stands in for the Gaussian: tracks break where the model fails."""
    turns: int = 3
    """Times that two tracks hand a target to each other, before they are one. Once is a break."""
    together: float = 40.0
    """Sigmas within which they do so. It is wide, since the turns are the evidence."""
    lost: float = 2.5
    """Periods without a report, after which a track is cut, and must be joined again."""
    loyalty: float = 4.0
    """ln of the odds for the live tracker's link across that gap: it knew more of the rivals."""
    dividing: float = 1.4
    """The factor by which seeming divisions must outnumber those of chance."""
    mirrored: float = 1.6
    """Of a track's leap: how near to its mirror image a new track starts, in a division."""
    longest_leap: float = 3.0
    """Of the median leap, where targets divide. A Gaussian one is longer once in 500."""
    namings: int = 3
    """Reports with one identity that make a track by themselves: it is not misread so often."""
    adoptions: int = 3
    """Rounds, each of which may take a track a few reports further back."""
    relinearisations: int = 3
    """Of a path along lines of bearing. It starts near, so Gauss–Newton converges quickly."""


class Tuning(NamedTuple):
    framing: Framing = Framing()
    detection: Detection = Detection()
    witnesses: Witnesses = Witnesses()
    manoeuvres: Manoeuvres = Manoeuvres()
    filtering: Filtering = Filtering()
    initiation: Initiation = Initiation()
    gating: Gating = Gating()
    pruning: Pruning = Pruning()
    merging: Merging = Merging()
    confirmation: Confirmation = Confirmation()
    movement: Movement = Movement()
    density: DensityPrior = DensityPrior()
    clutter: ClutterPrior = ClutterPrior()
    births: BirthPrior = BirthPrior()
    misses: MissPrior = MissPrior()
    viewing: Viewing = Viewing()
    by_products: ByProductPrior = ByProductPrior()
    echoes: Echoes = Echoes()
    attributes: AttributePrior = AttributePrior()
    calibration: Calibrating = Calibrating()
    registration: Registration = Registration()
    pricing: Pricing = Pricing()
    mending: Mending = Mending()

    def at_prices(self, ghosts: bool) -> "Tuning":
        """Prices make a rival about as probable as the square root of what it is."""
        pricing, pruning, filtering = self.pricing, self.pruning, self.filtering
        if ghosts:
            negligible, largest, leeway = pricing.negligible_among_ghosts, pruning.room, 0.0
            pruning = pruning._replace(hopeless=pricing.hopeless)
            filtering = filtering._replace(dormant_young=pricing.dormant_young)
        else:
            negligible, largest, leeway = pricing.negligible, pricing.largest_tree, pricing.leeway
        usual_birth = pricing.usual_birth * negligible
        pruning = pruning._replace(
            surplus=1.0, negligible=negligible, usual_birth=usual_birth, largest_tree=largest
        )
        confirmation = self.confirmation._replace(
            confirmed=pricing.confirmed - leeway,
            shown=self.confirmation.shown - leeway,
            renaming=ghosts,
            boldness=pricing.boldness,
            sharpness=pricing.sharpness,
        )
        return self._replace(pruning=pruning, filtering=filtering, confirmation=confirmation)


TUNING = Tuning()
