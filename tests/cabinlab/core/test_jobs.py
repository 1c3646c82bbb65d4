from cabinlab.core.jobs import Workers, run_jobs
from tests.support.jobs import fragile


def test_a_fault_or_a_crash_costs_only_its_own_job():
    outcomes = run_jobs(fragile, [1, "crash", 3, "refuse", 5], Workers(2), "jobs")
    assert [outcome.value for outcome in outcomes] == [2, None, 6, None, 10]
    assert "crashed" in outcomes[1].error
    assert outcomes[3].error == "refused"
