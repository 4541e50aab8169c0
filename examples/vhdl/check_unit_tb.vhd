-- A self-checking bench for one check unit, on a flooding design's `export --format vhdl`.
--
-- It follows the v2c memory from the golden writes, and has the unit compute every c2v write of
-- every cycle. It writes those to rtl.log, and ends with a line that starts with PASS or FAIL.

library ieee;
use ieee.std_logic_1164.all;
use ieee.numeric_std.all;
use std.textio.all;
use work.refmodel_pkg.all;
use work.refmodel_roms.all;

entity check_unit_tb is
end entity;

architecture bench of check_unit_tb is
  impure function next_value(file source : text) return integer is
    variable row   : line;
    variable value : integer;
  begin
    assert not endfile(source) report "FAIL: a file of the export ends early" severity failure;
    readline(source, row);
    read(row, value);
    deallocate(row);
    return value;
  end function;

  -- Which ROMs an export has depends on its rule, so these come from files and not the package.
  impure function rule_rom(name : string; wanted : boolean; depth, across : natural)
    return integer_array is
    file source     : text;
    variable row    : line;
    variable values : integer_array(0 to depth * across - 1) := (others => 0);
  begin
    if wanted then
      file_open(source, name & ".txt", read_mode);
      for k in values'range loop
        if k mod across = 0 then
          readline(source, row);
        end if;
        read(row, values(k));
      end loop;
    end if;
    return values;
  end function;

  constant M_NMSA : boolean := RULE = RULE_M_NMSA;

  impure function rule_bases return integer_array is
  begin
    if M_NMSA then
      return rule_rom("rule_base", true, THRESHOLD_ENTRIES, 1);
    end if;
    return rule_rom("rule_magnitudes", true, LARGEST_MAGNITUDE + 1, 1);
  end function;

  signal used : std_logic_vector(ROW_WEIGHT - 1 downto 0)  := (others => '0');
  signal v2c  : signed(ROW_WEIGHT * V2C_BITS - 1 downto 0) := (others => '0');
  signal c2v  : signed(ROW_WEIGHT * C2V_BITS - 1 downto 0);
begin
  unit : entity work.check_unit
    generic map (
      bases      => rule_bases,
      pages      => rule_rom("rule_pages", M_NMSA, ROW_WEIGHT + 1, 1),
      thresholds => rule_rom("rule_thresholds", M_NMSA, THRESHOLD_ENTRIES, THRESHOLD_STEPS))
    port map (used, v2c, c2v);

  process
    file numbers       : text open read_mode is "frames_number.txt";
    file lengths       : text open read_mode is "frames_cycles.txt";
    file llrs          : text open read_mode is "frames_llr.txt";
    file c2v_slots     : text open read_mode is "writes_c2v_address.txt";
    file c2v_data      : text open read_mode is "writes_c2v_data.txt";
    file v2c_slots     : text open read_mode is "writes_v2c_address.txt";
    file v2c_data      : text open read_mode is "writes_v2c_data.txt";
    file log           : text open write_mode is "rtl.log";

    type v2c_memory is
      array (0 to V2C_UNITS - 1, 0 to V2C_ADDRESSES - 1, 0 to V2C_LANES - 1) of integer;
    variable memory                    : v2c_memory;
    variable frame, length             : natural;
    variable compared, wrong, followed : natural := 0;

    procedure load_frame is
      constant HIGH    : integer := 2 ** (V2C_BITS - 1) - 1;
      variable channel : integer_array(0 to COLUMNS - 1);
    begin
      for c in 0 to COLUMNS - 1 loop
        channel(c) := maximum(-HIGH - FULL_RANGE, minimum(next_value(llrs), HIGH));
      end loop;
      for u in memory'range(1) loop
        for a in memory'range(2) loop
          for k in memory'range(3) loop
            memory(u, a, k) := channel(maximum(WIRING_COLUMNS(a * V2C_UNITS + u), 0));
          end loop;
        end loop;
      end loop;
    end procedure;

    procedure drive(slot, u : natural) is
      variable lane : natural;
    begin
      for k in used'range loop
        lane    := (slot * CHECK_UNITS + u) * ROW_WEIGHT + k;
        used(k) <= '0';
        if WIRING_CHECK_UNIT(lane) >= 0 then
          used(k) <= '1';
          v2c((k + 1) * V2C_BITS - 1 downto k * V2C_BITS) <= to_signed(
            memory(WIRING_CHECK_UNIT(lane), WIRING_CHECK_ADDRESS(lane), WIRING_CHECK_LANE(lane)),
            V2C_BITS);
        end if;
      end loop;
      wait for 1 ns;
    end procedure;

    -- A legal schedule leaves a slot's v2c alone until its c2v are written, so they are read then.
    procedure check_c2v_write(cycle : natural) is
      constant slot             : integer := next_value(c2v_slots);
      variable expected, actual : integer;
      variable row              : line;
    begin
      for u in 0 to CHECK_UNITS - 1 loop
        if slot >= 0 then
          drive(slot, u);
          write(row, to_string(frame) & " " & to_string(cycle) & " c2v ");
          write(row, to_string(u) & " " & to_string(slot));
        end if;
        for k in 0 to ROW_WEIGHT - 1 loop
          expected := next_value(c2v_data);
          next when slot < 0;
          actual := to_integer(c2v((k + 1) * C2V_BITS - 1 downto k * C2V_BITS));
          write(row, " " & to_string(actual));
          compared := compared + 1;
          next when actual = expected and not is_x(c2v);
          if wrong = 0 then
            report "MISMATCH frame " & to_string(frame) & " cycle " & to_string(cycle)
              & " c2v unit " & to_string(u) & " lane " & to_string(k)
              & ": expected " & to_string(expected) & ", got " & to_string(actual);
          end if;
          wrong := wrong + 1;
        end loop;
        if slot >= 0 then
          writeline(log, row);
        end if;
      end loop;
    end procedure;

    procedure apply_v2c_write is
      constant slot  : integer := next_value(v2c_slots);
      variable value : integer;
    begin
      for u in memory'range(1) loop
        for k in memory'range(3) loop
          value := next_value(v2c_data);
          if slot >= 0 then
            memory(u, slot, k) := value;
          end if;
        end loop;
      end loop;
    end procedure;
  begin
    assert PACK = PACK_VALUE and ROM_PACK = PACK_ENTRY and ENCODING = ENCODING_TWOS_COMPLEMENT
      and C2V_ENCODING = ENCODING_TWOS_COMPLEMENT
      report "FAIL: export with the default packing and encoding" severity failure;
    for f in 1 to FRAMES loop
      frame  := next_value(numbers);
      length := next_value(lengths);
      load_frame;
      for cycle in 0 to length - 1 loop
        check_c2v_write(cycle);
        apply_v2c_write;
        followed := followed + 1;
      end loop;
    end loop;
    file_close(log);
    assert wrong = 0 and compared > 0 and followed = CYCLES and endfile(c2v_data)
      report "FAIL: " & to_string(wrong) & " mismatches in " & to_string(compared) & " values"
      severity failure;
    write(output, "PASS: " & to_string(compared) & " values in "
      & to_string(followed) & " cycles" & LF);
    wait;
  end process;
end architecture;
