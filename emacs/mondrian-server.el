;;; mondrian-server.el --- Control the Mondrian server  -*- lexical-binding: t; -*-

;; SPDX-License-Identifier: MIT

;;; Commentary:

;; The commands that need no text, and so work from any buffer.

;;; Code:

(require 'seq)
(require 'mondrian-connection)
(require 'mondrian-source)

(defun mondrian--order (method params done)
  "Send METHOD with PARAMS, and say DONE when it is."
  (mondrian--request method params :then (lambda (_) (mondrian--say "%s" done))))

;;;###autoload
(defun mondrian-stop (&optional keep-loops)
  "Stop the music.  With a prefix argument KEEP-LOOPS, all but the loops."
  (interactive "P")
  (if keep-loops
      (mondrian--order :stop '(:once t) "stopped all but the loops")
    (mondrian--order :stop nil "stopped")))

;;;###autoload
(defun mondrian-panic ()
  "Silence every channel at once.  Macros and state stay."
  (interactive)
  (mondrian--order :panic nil "silence"))

;;;###autoload
(defun mondrian-reset ()
  "Stop, forget the macros, and go back to the starting state and tempo."
  (interactive)
  (mondrian--order :reset nil "reset"))

(provide 'mondrian-server)
;;; mondrian-server.el ends here
