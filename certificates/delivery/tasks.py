from procrastinate.contrib.django import app

from .mail.dispatch import attempt, due_messages


# One message a job, so that a slow mail server lets other jobs in between.
@app.task(name="delivery.send_message")
def send_message(pk: int) -> None:
    for part in attempt(pk):
        send_message.defer(pk=part.pk)


@app.periodic(cron="* * * * *")
@app.task(name="delivery.send_due", queueing_lock="delivery.send_due")
def send_due(timestamp: int) -> None:
    for pk in due_messages().values_list("pk", flat=True):
        send_message.defer(pk=pk)
