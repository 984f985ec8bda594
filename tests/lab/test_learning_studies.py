from poolco_lab.studies import run_study


def findings(study):
    return [finding for part in study.parts for finding in part.findings]


def test_the_two_settlement_study_tests_each_finding_with_an_interval():
    study = run_study("two-settlement", quick=True)
    first, second, third, _ = findings(study)
    assert [finding.claim[:2] for finding in (first, second, third)] == ["1.", "2.", "3."]
    for finding in findings(study):
        low = float(finding.evidence.split("(")[1].split(" to ")[0].replace(",", ""))
        assert finding.holds == (low > 0)
    assert first.holds
    assert study.report().html().count("data-chart>") == 2


def test_the_sequential_study_runs_the_papers_rounds_within_its_caps():
    study = run_study("sequential-bidding", quick=True)
    assert [len(part.findings) for part in study.parts] == [6, 4]
    sums = [
        float(f.evidence.split("it is ")[1].split()[0]) for f in study.parts[0].findings if "sum" in f.claim
    ]
    assert 6 < sums[1] <= 12 < sums[0] <= 20
    assert study.report().html().count("data-chart>") == 3
