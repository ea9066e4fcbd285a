use std.textio.all;

entity bench is
end;

architecture test of bench is
  type pair is record
    flag : boolean;
    delay : time;
  end record;
  type pairs is file of pair;
  type vectors is file of bit_vector;
begin
  process
    file log : text;
    file records : pairs;
    file rows : vectors;
    variable status : file_open_status;
    variable l : line;
    variable one : pair;
    variable row : bit_vector(1 to 3);
    variable length : natural;
    constant lengths : integer_vector := (256, 0, 255, 4);
  begin
    file_open(status, log, "absent.txt");
    assert status = name_error severity failure;
    file_open(log, "log.txt", write_mode);
    file_open(status, log, "log.txt");
    assert status = status_error and endfile(log) severity failure;
    write(log, (1 to 256 => 'a') & CR & LF & LF & (1 to 255 => 'b') & CR & LF);
    file_close(log);
    file_open(log, "log.txt", append_mode);
    write(log, string'("last"));
    file_close(log);
    file_open(log, "log.txt");
    for number in lengths'range loop
      readline(log, l);
      assert l'length = lengths(number) report to_string(l'length) severity failure;
    end loop;
    assert l.all = "last" and endfile(log) severity failure;

    file_open(records, "records", write_mode);
    write(records, (true, 5 ns));
    file_close(records);
    file_open(records, "records");
    read(records, one);
    assert one = (true, 5 ns) and endfile(records) severity failure;

    file_open(rows, "rows", write_mode);
    write(rows, "10110");
    write(rows, "01");
    file_close(rows);
    file_open(rows, "rows");
    read(rows, row, length);
    assert row = "101" and length = 5 severity failure;
    read(rows, row, length);
    assert row(1 to 2) = "01" and length = 2 severity failure;
    report "PASSED";
    wait;
  end process;
end;
