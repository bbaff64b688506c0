from rulewright.workbench.support.time_left import TimeLeft


def told(*reports):
    times = iter(time for time, _ in reports)
    time_left = TimeLeft(lambda: next(times))
    return [time_left(done) for _, done in reports]


def test_loading_does_not_count_and_the_estimate_runs_down_between_advances():
    assert told((0, 0), (100, 0.1), (101, 0.11), (110, 0.2), (160, 0.2)) == ["", "", "", "1 min left", "30 s left"]


def test_other_work_starts_afresh_and_an_overdue_estimate_is_not_shown():
    assert told((0, 0), (1, 0.1), (11, 0.6), (12, 0.1), (13, None))[2:] == ["10 s left", "", ""]
    assert told((0, 0), (1, 0.1), (11, 0.6), (60, 0.6))[-1] == ""
