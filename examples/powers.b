Prints 2 to the power of the length of its input

Each decimal digit has three cells: a flag that it is in use; the digit; and a sum
The lowest comes first; before it lie a flag of 0 and the input

>>>+>+<<<
,[
    >>[                                 for each digit
        >[->++<]>                       add it twice to the carry in its sum
        [-<+>[-<+>[-<+>[-<+>[-<+>[-<+>[-<+>[-<+>[-<+>
            [-<[-]>>[-]+>>+<<<[-<+>]]   from ten on: carry one
        ]]]]]]]]]>
    ]
    <<<[<<<]>
,]

>>[>>>]<<<
[>>++++++[-<++++++++>]<.<<<<]           print the digits; highest first
++++++++++.
