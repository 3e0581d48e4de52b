"""What all reports are made with: tables, colours and figures."""
