// Zod tries `new Function` when it builds its first schema, which the page's policy would report. So this comes first.
import * as z from "zod";

z.config({ jitless: true });
