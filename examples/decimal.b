Prints each byte of its input as three decimal digits on a line

A division counts the number down; and with it a cell that starts over at ten
The quotient is left four cells on and the remainder is what that cell lacks of ten

,[
    >++++++++++<[->->+<[>-]>[-<++++++++++>>>+<]<<<]>>>>
    >++++++++++<[->->+<[>-]>[-<++++++++++>>>+<]<<<]>>>>
    >++++++++++<[->->+<[>-]>[-<++++++++++>>>+<]<<<]
    ++++++[->>++++++++++<<]>>--<[->-<]>.[-]<<<<<<
    ++++++[->>++++++++++<<]>>--<[->-<]>.[-]<<<<<<
    ++++++[->>++++++++++<<]>>--<[->-<]>.[-]<<
    ++++++++++.
,]
