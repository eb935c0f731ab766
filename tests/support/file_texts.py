"""Small benchmark and shop files that several tests read."""

PAIRS = "3 2\n0 3 1 4\n1 5 0 0\n0 7 1 2\n"
TAILLARD = """\
Nb of jobs, Nb of Machines, Time seed, Machine seed, Upper bound, Lower bound
  3  2  840612802  398197754  17  16
Times
 3 4
 5 0
 7 2
Machines
 1 2
 2 1
 1 2
"""
SINGER_PINEDO = "3 2 6\n0 11 4.0 2 1 3 2 4\n2 10 2.0 2 2 5 1 0\n0 14 1.0 2 1 7 2 2\n"
MATRICES = {
    "name": "tiny",
    "duration_matrix": [[3, 4], [5, 0], [7, 2]],
    "machines_matrix": [[0, 1], [1, 0], [0, 1]],
}

ORDERS = "job,machine,Hours,release\nA,Lathe,6,2024-03-01 13:00\nA,Saw,1,\n"
SHOP = """\
format = 1
[machines]
lathe = 2
[calendar]
weekdays = ["mon-fri"]
hours = ["08:00-12:00", "13:00-17:00"]
holidays = [2024-03-04]
"""
