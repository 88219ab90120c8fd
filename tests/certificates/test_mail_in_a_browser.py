from playwright.sync_api import expect

from certificates.delivery.models import Sending
from tests.support.browser import faults_of, log_in
from tests.support.mail import JANA, SAM, build_finished_order, mail_server, text_of, withdraw, work
from tests.support.prebuilt import prebuilt


def test_an_order_is_sent_a_failure_mended_and_a_withdrawal_told(page, settings):
    lab = prebuilt(build_finished_order)
    order, first = lab.records["order"], lab.records["certificates"][0]
    log_in(page, "technician")
    page.request.post(
        "/language/", form={"language": "en", "csrfmiddlewaretoken": csrf_token(page)}
    )
    with mail_server(settings) as mailbox:
        mailbox.refusals[SAM] = "550 5.1.1 No such user"
        page.goto(order.get_absolute_url())
        page.get_by_role("link", name="Send by e-mail").click()
        # The preview follows the form once the deferred scripts have run.
        page.wait_for_url("**/send/")
        page.get_by_label("Note to the customer").fill("Ready on Friday.")
        expect(page.locator(".letter", has_text="Ready on Friday.")).to_have_count(2)
        assert faults_of(page) == []
        page.get_by_role("button", name="Send", exact=True).dblclick()
        page.wait_for_url(f"**{order.get_absolute_url()}")
        work()
        expect(page.locator("#e-mails")).to_contain_text("No such user")
        assert Sending.objects.count() == 1
        page.reload()

        page.goto("/")
        page.get_by_role("link", name="E-mails that have not gone").click()
        assert faults_of(page) == []
        mailbox.refusals.clear()
        page.get_by_role("link", name="Send again").click()
        page.get_by_role("button", name="Send", exact=True).click()
        page.wait_for_url(f"**{order.get_absolute_url()}")
        work()
        assert len(mailbox.of(JANA)) == len(mailbox.of(SAM)) == 1

        withdraw(lab, first)
        page.goto("/")
        page.get_by_role("link", name="Replacements and withdrawals").click()
        page.get_by_role("link", name="Tell the customer").click()
        page.get_by_role("button", name="Send", exact=True).click()
        page.wait_for_url(f"**{first.get_absolute_url()}")
        work()
        assert "Vadný etalon" in text_of(mailbox.of(JANA)[1])
        expect(page.get_by_role("link", name="Tell the customer")).to_have_count(0)


def csrf_token(page):
    return page.locator("[name=csrfmiddlewaretoken]").first.get_attribute("value")
