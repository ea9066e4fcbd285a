-- exit: 1
entity endless_recursion is
end;

architecture test of endless_recursion is
  function deeper(n : integer) return integer is begin return deeper(n) + 1; end;
begin
  assert deeper(0) = 0; -- error: recursion does not end
end;
