import pytest
from order_files import CLEAN, CLEAN_ROWS, read, refusal, routes, rows, saved, warned, workbook

from gphh import GphhError
from gphh.files.read import read_orders

ROUTINGS = "product,step,machine,duration\nShaft,10,Saw,1\nShaft,20,Lathe,2\n0042,10,Mill,7\n"
ORDERS = "Order No;Customer;Release;Due;Weight\nB;Y;5;100;1\n007;X;0;1250,5;2\n"
OPERATIONS = "".join(row.rsplit(",", 3)[0] + "\n" for row in CLEAN.splitlines())
OPERATIONS = OPERATIONS.replace(",", ";").replace(".", ",")


def test_orders_join_their_operations_whichever_file_comes_first():
    assert rows(read(ORDERS, operations=saved(OPERATIONS, "ops.csv"))) == CLEAN_ROWS
    assert rows(read(OPERATIONS, operations=saved(ORDERS, "heads.csv"))) == CLEAN_ROWS
    assert "--operations FILE" in refusal(ORDERS)


def test_a_join_drops_no_row():
    orders = ORDERS + "B;Y;5;100;1\nC;Z;0;9;1\n"
    message = refusal(orders, operations=saved(OPERATIONS + "D;10;Saw;1\n", "ops.csv"))
    assert "orders.csv, row 4: job 'B' is also in row 2" in message
    assert "orders.csv, row 5: job 'C' has no operations" in message
    assert "ops.csv, row 6: job 'D' is not in orders.csv" in message


def test_orders_share_the_routing_of_their_product():
    orders = "order,product,quantity,due\nO1,Shaft,10,100\nO2,shaft,5,90\nO3,42,1,80\n"
    book = read(orders, operations=saved(ROUTINGS, "ops.csv"))
    assert routes(book) == "O1: Saw 1, Lathe 2; O2: Saw 1, Lathe 2; O3: Mill 7"
    assert "--column per-piece=duration" in warned(book)
    book = read(orders, operations="ops.csv", columns={"per-piece": "duration"})
    assert routes(book) == "O1: Saw 10, Lathe 20; O2: Saw 5, Lathe 10; O3: Mill 7"
    assert book.due.tolist() == [100, 90, 80]


def test_only_an_open_order_needs_a_routing():
    orders = "order,product,status\nO1,Shaft,open\nO2,Pin,{}\n"
    assert read(orders.format("closed"), operations=saved(ROUTINGS, "ops.csv")).jobs == ("O1",)
    message = refusal(orders.format("open"), operations="ops.csv")
    assert message == "orders.csv, row 3: product 'Pin' has no operations in ops.csv"


def test_an_error_names_the_file_that_is_at_fault():
    operations = saved("job,step,op_group,mins_needed\nA,1,Saw,5\n", "ops.csv")
    message = refusal("job,due\nA,10\n", operations=operations)
    assert message.startswith("ops.csv, row 1: no column for machine among 'job', 'step', 'op_g")
    orders = "order,product,due\nO1,Shaft,soon\nO2,Shaft,9\n"
    message = refusal(orders, operations=saved(ROUTINGS + "Shaft,30,Paint,-1\n", "ops.csv"))
    assert message.splitlines()[1:] == [
        "  ops.csv, row 5: duration '-1' is negative",
        "  orders.csv, row 2: due 'soon' is not a number or a date",
    ]


def test_a_scratch_sheet_is_never_planned_in_silence():
    name = workbook(
        jobs=[["Job ID", "Job Due Date"], ["A", 100], ["B", 8]],
        tasks=[["Job ID", "Machine ID", "Task Runtime"], ["A", "Saw", 5], ["B", "Saw", 8]],
        Sheet1=[["Job", "Machine", "Duration"], ["old", "X", 1]],
    )
    with pytest.raises(GphhError, match="Sheet1 holds operations too; choose with --sheet"):
        read_orders(name)
    book = read_orders(name, {"sheet": "tasks"})
    assert (routes(book), book.due.tolist()) == ("A: Saw 5; B: Saw 8", [100, 8])
    assert "not read: Sheet1" in warned(book)
