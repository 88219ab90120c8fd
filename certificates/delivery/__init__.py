"""What goes to the customer: labels, all certificates of an order, and e-mails with them."""
