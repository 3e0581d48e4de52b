"""Tables in CSV files and workbooks, and the routing tables among them."""
