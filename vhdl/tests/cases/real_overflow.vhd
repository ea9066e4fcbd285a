-- exit: 1
entity real_overflow is
end;

architecture test of real_overflow is
  signal level : real := 1.0;
begin
  level <= level * 1.0e100 after 1 ns; -- error: real overflow, or division by zero, in real_overflow at 3 ns
end;
