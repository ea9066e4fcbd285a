-- exit: 2
entity chip is -- error: unknown component type `uart16505`
end;

architecture built_in of chip is
  attribute foreign of built_in : architecture is "uart16505";
begin
end;

entity bench is
end;

architecture test of bench is
begin
  serial : entity work.chip;
end;
