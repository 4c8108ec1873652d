"""One account over four months, by the commands, on real servers. Every figure is worked out in a comment."""

import csv
import json
import shutil
from decimal import Decimal

from tests.support.company import INTERSTATE, call, via_tandem
from tests.support.pipeline import run

FACE = ("previous_balance", "payments_total", "usage_total", "monthly_total", "other_total", "total_due", "due_date")


def test_four_months(pipeline, folder):
    def offline(*arguments, expect=0):
        return run(*arguments, "--company", folder.path, "--data", pipeline.data, expect=expect).stdout

    def close(month, *calls):
        pipeline.publish(folder.usage_file(calls))
        (bill,) = pipeline.command("close", "--month", month)["bills"]
        assert bill == json.loads(offline("bill", "A", "--format=json"))
        return [bill[name] for name in FACE]

    folder.add("factors.csv", "A,piu,facility,20,2025-01-01")
    folder.facilities("entrance_facility,ds3,END,,2025-06-19,")
    pipeline.start_worker()

    # July. A DS3 went in on June 19: 80% of 1,282.50 and 20% of 3,105.00 are 1,026.00 + 621.00 = 1,647.00 a month,
    # and its 12 days of June 410.40 + 248.40. Installing it: 80% of 550.00 + 20% of 1.00. Usage: 40,000 minutes x
    # 0.014441 = 577.64, and x 0.00152 = 60.80.
    offline("enter", "charge", "A", "--date=2025-06-19", "--item=entrance_installation", "--type=ds3")
    june = [call(20_000, "2025-06-20"), call(20_000, "2025-06-25")]
    assert close("2025-07", *june, june[0]) == ["0.00", "0.00", "638.44", "2305.80", "440.20", "3384.44", "2025-08-01"]

    # August. The carrier disputes 400.00 and pays the rest on time. An outage of 6 h 20 min is 13 half hours:
    # 1,647.00 x 13/1440 = 14.87. 10,000 late minutes make June 722.05 + 76.00, which is 159.61 more. July's own
    # 10,000 interstate minutes are 45.96, and 5,000 for another company's office are held.
    folder.write(
        "entries.csv",
        "kind,ban,date,amount,reference,bill,circuit,reported,restored\n"
        "dispute,A,2025-07-20,400.00,CLAIM-1,A-20250701,,,\n"
        'payment,A,2025-07-30,"2,984.44",1001,,,,\n'
        "outage,A,,,,,C1,2025-07-08T09:00,2025-07-08T15:20\n",
    )
    for repeats in (0, 3):
        assert json.loads(offline("enter", "file", folder.path / "entries.csv", "--format=json"))["repeats"] == repeats
    july = [call(10_000, "2025-07-10", INTERSTATE), via_tandem("THEIRS", 5000, day="2025-07-10", far=INTERSTATE)]
    august = close("2025-08", call(10_000, "2025-06-30"), *july)
    assert august == ["3384.44", "2984.44", "205.57", "1647.00", "-14.87", "2237.70", "2025-09-02"]

    # September. The company wins CLAIM-1. Its grace of ten working days ended on August 15, and the 400.00 came on
    # the 25th: 400.00 x (1.00059^10 - 1) = 2.37. August's 1,837.70 is not due until September 2.
    offline("enter", "resolution", "A", "--date=2025-08-20", "--reference=CLAIM-1", "--amount=0")
    offline("enter", "payment", "A", "--date=2025-08-25", "--amount=400", "--bill=A-20250701")
    assert close("2025-09") == ["2237.70", "400.00", "0.00", "1647.00", "2.37", "3487.07", "2025-10-01"]

    # October. Everything is paid on September 12, August's bill ten days late: 1,837.70 x (1.00059^10 - 1) = 10.87.
    # The carrier wins back 1,000.00 of July's bill, with interest from its claim of September 11 to October 1:
    # 1,000.00 x (1.00059^20 - 1) = 11.87. June's local switching is corrected to 0.014000: 700.00 - 722.05.
    offline("enter", "payment", "A", "--date=2025-09-12", "--amount=3487.07", "--reference=1002")
    offline("enter", "payment", "A", "--date=2025-09-12", "--amount=1", "--reference=1002", expect=2)
    offline("enter", "dispute", "A", "--date=2025-09-11", "--amount=1000", "--bill=A-20250701", "--reference=CLAIM-2")
    offline("enter", "resolution", "A", "--date=2025-09-25", "--reference=CLAIM-2", "--amount=1000")
    other = shutil.copytree(folder.path, folder.path.parent / "other")
    folder.amend("elements: {local_switching: {rates: [{section: Fix, rows: [{rate: 0.014000}]}]}}")
    arguments = (
        "--company",
        folder.path,
        "--actual",
        other,
        "--data",
        pipeline.data,
        "--month=2025-07",
        "--format=json",
    )
    assert json.loads(run("what-if", *arguments).stdout)["accounts"][0]["difference"] == "-22.05"
    assert "-$22.05. Add --confirm" in offline("rebill", "A", "--month=2025-07")
    assert "-$22.05. It goes on the next bill" in offline("rebill", "A", "--month=2025-07", "--confirm")
    assert "nothing differs" in offline("rebill", "A", "--month=2025-07", "--confirm")
    assert close("2025-10") == ["3487.07", "3487.07", "-22.05", "1647.00", "-1001.00", "623.95", "2025-10-31"]

    # A line is explained under the files that priced it, and by the calls that it had then.
    def calls_behind(month, line):
        exported = csv.DictReader(offline("explain", "A", line, f"--month={month}", "--calls").splitlines())
        return [Decimal(row["duration_seconds"]) / 60 for row in exported]

    assert "40,000.00 x 0.014441 x 1 x 100% = $577.64" in offline("explain", "A", 1, "--month=2025-07")
    assert calls_behind("2025-07", 1) == calls_behind("2025-08", 1) == [20_000, 20_000]  # the second reverses it
    assert calls_behind("2025-08", 2) == calls_behind("2025-10", 2) == [20_000, 20_000, 10_000]
    assert "1.00059^10" in offline("explain", "A", 7)

    ledger = list(csv.DictReader(offline("general-ledger", "--month=2025-10").splitlines()))
    debits, credits = (sum(Decimal(row[side] or 0) for row in ledger) for side in ("debit", "credit"))
    assert debits == credits == Decimal("5144.94")  # 3,487.07 received + 1,647.00 + 10.87
    assert {entry["state"] for entry in json.loads(offline("entries", "A", "--format=json"))["entries"]} == {
        "billed",
        "resolved",
    }
