"""Plans for a timetable: the policy proposes, and exact search mends, explains and replans."""
