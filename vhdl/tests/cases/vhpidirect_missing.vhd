-- exit: 2
entity bench is
end;

architecture test of bench is
  procedure absent is begin end; -- error: no C function `no_such_function`
  attribute foreign of absent : procedure is "VHPIDIRECT no_such_function";
begin
  absent;
end;
