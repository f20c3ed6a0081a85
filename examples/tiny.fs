l@h@!h@l!CC=h@C+$kJk@-h@C+CC=+$ih@C+C+!kefh@C+C+C+!h@CC+C+C++h!
l@h@!h@l!CC=h@C+$k,h@C+CC=+$h@C+C+h!
kefk!fkhfk+fk@fkhfkCfk!fk@fkhfi
h@!Ch@+h!h@!Ch@+h!h@!Ch@+h!h@!Ch@+h!h@!Ch@+h!h@!Ch@+h!
h@!Ch@+h!h@!Ch@+h!h@!Ch@+h!h@!Ch@+h!h@!Ch@+h!
l@h@!h@l!Ch@+h!CC=h@$k:h@CC=+$Ch@+h!i,
klf,k@f,khf,k@f,klf,k!f,k,f,kCf,kCf,k=f,khf,k@f,k$f,
kkf,khf,k@f,kCf,kCf,k=f,k+f,k$f,kCf,khf,k@f,k+f,khf,k!f,kif,k,f,kef,
: kef,
:; kLf, kef, k,f, kef,
:' kkf, kff, k,f, ;
:\ 'k 'L kJk@-, '= 'J CC-C-C-C-C-C-, ;

\ A small Forth, grown from the one-letter words of examples/forth.legit.
\
\ The runtime runs each letter as it comes. The lines above made these, in order:
\   newline and later space, which do nothing
\   ,   appends a cell to the dictionary
\   :x  starts the word x, and ; ends it
\   'x  appends a call of x
\   \   skips a line

\ --- Letters that make it bearable

:0 'C'C'- ;
:1 'C'C'= ;
:# 'L'L ', ', ;                         \ append a literal
:P 'd'@ ;                               \ dup
:O 'd'C'+'@ ;                           \ over
:X 'd'C'+'D ;                           \ drop
:Y 'O'O 'd'C'+'C'+'C'+'! 'd'C'+'! ;     \ swap
:I 'L'J ', 'h'@ '0', ;                  \ if, and while
:T 'h'@ 'O'- 'Y'! ;                     \ then
:E 'L'j ', 'h'@ '0', 'Y'T ;             \ else
:B 'h'@ ;                               \ begin
:A 'L'j ', 'h'@'- ', ;                  \ again
:U 'L'J ', 'h'@'- ', ;                  \ until
:Z 'Y'A'T ;                             \ repeat
:[ B 'k 'P k]# '- I 'f', Z 'X ;         \ append calls of the letters up to ]

\ --- An interpreter of whole words

h@ 0, :M # ;                            \ holds 1 while compiling
h@ 0, :n # ;                            \ holds the entry that is being defined
:N [h@C+1+] ;                           \ where the name of a new entry would be
:a kJk@-# ;                             \ ten, and so a newline
:p B [P?] I [P?t1+] Z 'X ;              \ ( text -- ) print

\ Read a word to N, and its length to just before it.
:W [N0] B [XkP] k!# [<0=] U
   B [O$1+kP] k!# '< U [X0O$N-h@C+$] ;
\ ( text text -- equal )
:G B [O?O?=] I [P?0=] I [XX1e] T [1+Y1+] Z [XX0] ;
\ ( -- entry, or 0 ) Find the word at N.
:F [l@] B 'P I [PC+1+NG] I 'e T '@ Z ;
\ ( entry -- token ) The bit 64 of the length marks a word that runs while compiling.
:K [PC+?] k?# [&+] kAk0-# [+0C-&] ;
:m [l@C+P?] k@# [+Y$] ;
\ ( text -- number 1, or 0 )
:H [0Y] B [P?] I
      [P?] k0# [-Pau0=] I [XXX0e] T [dC+C+@a*+dC+C+!1+]
   Z [X1] ;
:b [N?] k-# '= I [N1+HP] I [X0Y-1] T E [NH] T ;
\ Run or compile each word or number, and show any other with a question mark.
:o B [WFP] I
      [PKYC+?] k@# [&M@0=|] I 'x E ', T
   E [Xb] I [M@] I '# T E [Np] k # 't k?# [tat0M!] T T A ;

:; [Le,n@l!0M!e] m
:: [Wh@Pn!l@O!Kh!i,1M!] ;
o

: immediate m ;
: \ \ ; immediate

\ --- From here on it is Forth

: dup P ;       : over O ;      : drop X ;      : swap Y ;
: emit t ;      : key k ;       : cr 10 t ;     : type p ;
: c@ ? ;        : c! $ ;        : bye 0 Q ;     : execute x ;
: and & ;       : or | ;        : xor ^ ;       : u< u ;
: lshift ( ;    : rshift ) ;    : negate 0 swap - ;
: > swap < ;    : 0= 0 = ;      : 1+ 1 + ;      : 1- 1 - ;
\ Division is without signs.
: /mod / ;      : mod / drop ;  : / /mod swap drop ;

: if I ; immediate      : else E ; immediate    : then T ; immediate
: begin B ; immediate   : until U ; immediate   : again A ; immediate
: while I ; immediate   : repeat Z ; immediate
: recurse n @ K , ; immediate
: exit 101 f , ; immediate
: ( begin key 41 = until ; immediate

: constant ( n "name" -- ) : # 101 f , n @ l ! 0 M ! ;
: variable ( "name" -- ) h @ 0 , constant ;

: ." begin key dup 34 - while M @ if # 116 f , else emit then repeat drop ; immediate
: digits ( u -- ) 10 /mod dup if recurse else drop then 48 + emit ;
: . ( n -- ) dup 0 < if ." -" negate then digits ."  " ;
