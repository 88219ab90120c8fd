from calibration_lab.startup.past import days_ago
from certificates.demo import issue
from instruments.equipment.services import save_equipment
from tests.support.runs import glass_run


def test_a_customer_sees_their_own_instruments_with_due_dates_and_no_others(lab, client_as):
    certificate, client = issue(lab, glass_run(lab)), client_as(lab.users["customer"])
    own, other = lab.records["glass"], lab.records["vane"]
    own.refresh_from_db()
    assert own.due_on.year == certificate.calibrated_on.year + 2
    for url in ("/", "/instruments/", "/instruments/?q=0", "/instruments/?export=csv"):
        page = client.get(url).getvalue().decode()
        assert own.serial_number in page and other.serial_number not in page, url
    card = client.get(f"/instruments/{own.pk}/").text
    assert certificate.number in card and own.due_on.isoformat() in card
    assert client.get(f"/instruments/{other.pk}/").status_code == 404


def test_a_customers_lists_have_these_columns_and_no_others(lab, client_as):
    def headings(url):
        exported = client_as(lab.users["customer"]).get(url, {"export": "csv"})
        return exported.getvalue().decode("utf-8-sig").splitlines()[0].replace(";", ",")

    assert headings("/instruments/") == (
        "Name,Type,Serial number,Inventory number,Last calibrated,Due date,Status"
    )
    assert headings("/certificates/") == (
        "Number,Instrument,Serial number,Date of calibration,Verdict,Status"
    )


def test_a_customer_is_told_what_is_due_soon_and_not_their_own_name(lab, client_as):
    issue(lab, glass_run(lab))
    client, own = client_as(lab.users["customer"]), lab.records["glass"]
    for url in ("/", "/certificates/", f"/instruments/{own.pk}/"):
        assert ">Customer</th>" not in client.get(url).text, url
    for days, word in ((300, None), (350, "due soon"), (370, "overdue")):
        values = {"interval_months": 12, "last_calibrated": days_ago(days)}
        save_equipment(by=None, equipment=own, values=values)
        page = client.get(f"/instruments/{own.pk}/").text
        assert [w for w in ("due soon", "overdue") if w in page] == ([word] if word else [])
    assert ">Customer</th>" in client_as(lab.users["technician"]).get("/certificates/").text
